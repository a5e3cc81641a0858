/*
 * A subcommand NAME is a file that defines `const struct command NAME_command`, and a word in
 * `subcommands` in cmd.am. The parser, --help and the completions are made from that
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
#ifndef CMD_ARGS_COMMAND_H
#define CMD_ARGS_COMMAND_H

#include <stdbool.h>
#include <stddef.h>

/* An option's id is its letter. Those without one count up from here. */
enum {
	OPTION_NUMBER = 128, /* grep's -NUM; the digits are its value */
	OPTION_HELP,
	OPTION_IGNORED,
	OPTION_FIRST_COMMON = 200,
	OPTION_FIRST_SEARCH = 300,
	OPTION_FIRST_TIME = 380,
	OPTION_FIRST_OWN = 400
};

enum option_flag {
	OPTION_MINOR = 1 << 0,	  /* in a long list, --help only names it */
	OPTION_ALIAS = 1 << 1,	  /* another spelling of an earlier id; --help leaves it out */
	OPTION_OPTIONAL = 1 << 2, /* its value may be left out, and must follow a "=" */
	OPTION_NEGATION = 1 << 3  /* --no-NAME, which --help leaves out since it shows --NAME */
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

	const struct option_spec *options[10]; /* tables, in the order that --help shows them */
	const struct option_spec *ignored;     /* a table of more that are taken, and do nothing */

	/* Either it runs, and gives the exit status; or its first argument names one of these,
	 * a list that ends with NULL. */
	int (*run)(struct arguments *arguments);
	const struct command *const *children;
};

enum {
	COMMAND_OPTIONS_MAX = 127,
	COMMAND_TITLE_MAX = 64
};

/* Lists the options of all a command's tables, then --help and --version, then NULL. */
void command_options(const struct command *command,
		     const struct option_spec *list[static COMMAND_OPTIONS_MAX + 1]);

/* Both give NULL where there is none. */
const struct option_spec *find_option(const struct option_spec *const *list, int id);
const struct command *find_child(const struct command *parent, const char *name);

static inline bool option_has_letter(const struct option_spec *option)
{
	return option->id < OPTION_NUMBER && !((option->flags & OPTION_ALIAS) && option->name);
}

#endif
