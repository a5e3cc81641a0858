/* Reads a command line against a command's option tables. */
#ifndef CMD_ARGS_PARSE_OPTIONS_H
#define CMD_ARGS_PARSE_OPTIONS_H

#include "args/command.h"

#include <stdbool.h>
#include <stddef.h>

/* The title is the words that name the command, such as "fsieve fsbx build". */
int command_run(const struct command *command, const char *title, int argc, char **argv);

struct arguments {
	/* The option that next_option() found. The value is NULL where none was given. */
	int id;
	const char *value;
	const struct option_spec *option;
	int last_word; /* of a long option and its value, from 1 after the command's name */

	/* What was no option, once next_option() has returned false. */
	char **operands;
	size_t operand_count;

	struct parser *parser;
};

/* Reads the command line as GNU tools do. It answers --help and ends the process on a mistake. */
bool next_option(struct arguments *arguments);

/* Where no operand was given, makes this the only one. */
void default_operand(struct arguments *arguments, const char *operand);

/* Says "bad value 'VALUE' for --NAME: " and the rest. */
_Noreturn void reject_value(const struct arguments *arguments, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Says what is wrong with the command line and where help is, and exits with STATUS_TROUBLE. */
_Noreturn void usage_error(const struct arguments *arguments, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif
