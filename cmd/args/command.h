/*
 * A subcommand NAME is a file that defines `const struct command NAME_command`, and a line
 * `subcommands += NAME` in an .am file. The parser, --help and the completions are made from that
 * descriptor, and a test holds man/fsieve-NAME.1 to it.
 *
 *     static int run(struct arguments *arguments)
 *     {
 *             while (next_option(arguments))
 *                     switch (arguments->id) ...
 *             ... arguments->operands ...
 *             return STATUS_OK;
 *     }
 */
#ifndef CMD_COMMAND_H
#define CMD_COMMAND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

enum status {
	STATUS_OK,
	STATUS_NO, /* no match, no candidate, or damage found */
	STATUS_TROUBLE
};

/* An option's id is its letter. Those without one count up from here. */
enum {
	OPTION_NUMBER = 128, /* grep's -NUM; the digits are its value */
	OPTION_HELP,
	OPTION_IGNORED,
	OPTION_FIRST_SETTING = 200,
	OPTION_FIRST_SEARCH = 300,
	OPTION_FIRST_OWN = 400
};

enum option_flag {
	OPTION_MINOR = 1 << 0,	 /* in a long list, --help only names it */
	OPTION_ALIAS = 1 << 1,	 /* another spelling of an earlier id; --help leaves it out */
	OPTION_OPTIONAL = 1 << 2 /* its value may be left out, and must follow a "=" */
};

/* A table of these ends with { 0 }. */
struct option_spec {
	int id;
	const char *name;  /* without the dashes; may be NULL for a letter */
	const char *value; /* the value's name, or NULL. FILE and DIR are completed as such */
	const char *help;  /* up to 50 columns */
	unsigned flags;
	const char *choices; /* the values, for completion and option_choice(): "never always" */
};

#define THREADS_OPTION(flags)                                                           \
	{                                                                               \
		'j', "threads", "N", "use N threads, not one for each CPU", flags, NULL \
	}

enum operand_kind {
	OPERANDS_PATHS,
	OPERANDS_PATTERN_AND_PATHS
};

struct arguments;

/* Texts of several lines are wrapped by hand at 80 columns, and end without a newline. */
struct command {
	const char *name;
	const char *summary; /* one line in lower case, up to 66 columns */
	const char *usage;   /* what follows "fsieve NAME " */
	const char *about;
	const char *examples; /* lines, which --help indents */
	enum operand_kind operands;

	const struct option_spec *options[7]; /* tables, in the order that --help shows them */
	const struct option_spec *ignored;    /* a table of more that are taken, and do nothing */

	/* Either it runs, and gives the exit status; or its first argument names one of these,
	 * a list that ends with NULL. */
	int (*run)(struct arguments *arguments);
	const struct command *const *children;
};

struct arguments {
	/* The option that next_option() found. The value is NULL where none was given. */
	int id;
	const char *value;

	/* What was no option, once next_option() has returned false. */
	char **operands;
	size_t operand_count;

	struct parser *parser;
};

/* Reads the command line as GNU tools do. It answers --help and ends the process on a mistake. */
bool next_option(struct arguments *arguments);

/* These read the current option's value, and end the process with a message if it is bad. */
uint64_t option_number(const struct arguments *arguments, uint64_t least, uint64_t most);
/* Bytes, with an optional K, M, G or T for a power of 1024. */
uint64_t option_size(const struct arguments *arguments, uint64_t least, uint64_t most);
/* The position of the value among the option's choices, from 0. */
unsigned option_choice(const struct arguments *arguments);
/* Says "bad value 'VALUE' for --NAME: " and the rest. */
_Noreturn void option_refuse(const struct arguments *arguments, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Says what is wrong with the command line and where help is, and exits with STATUS_TROUBLE. */
_Noreturn void usage_error(const struct arguments *arguments, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif
