/* What main() and the parser, the help and the completions share. Subcommands need none of it. */
#ifndef CMD_PARSER_H
#define CMD_PARSER_H

#include "command.h"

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

/* The title is the words that name the command, such as "fsieve fsbx build". */
int command_run(const struct command *command, const char *title, int argc, char **argv);
void print_help(const struct command *command, const char *title);
void print_version(void);
void print_completions(const struct command *command, char **words, size_t count);

/* Finds, among the words that it is shown, the one most likely meant by a mistyped one. */
struct suggestion {
	const char *typed;
	size_t typed_size;
	const char *best; /* NULL while none is near enough */
	size_t distance;
};

void suggestion_consider(struct suggestion *suggestion, const char *word);

#endif
