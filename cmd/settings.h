/* The options that several subcommands share, and that go straight into an fsieve_options. */
#ifndef CMD_SETTINGS_H
#define CMD_SETTINGS_H

#include "command.h"
#include "message.h"

#include <fsieve/options.h>

/* Which index: --index-dir, --shard. */
extern const struct option_spec store_options[];
/* Which files, and on how many threads: the globs, --gitignore, -R, -j. */
extern const struct option_spec walk_options[];

/* Options as the environment sets them, whose notices go to print_notice(). */
fsieve_options *settings_new(struct notices *notices);

/* Takes the current option if it is in one of those tables. */
bool settings_take_option(fsieve_options *options, const struct arguments *arguments);

/* The root of the index that covers a path, for the caller to free; or NULL. */
char *root_of(const char *path, const fsieve_options *options);

/* Where no operand was given, makes "." the only one. */
void default_to_working_directory(struct arguments *arguments);

/* Appends a file, or standard input for "-", and a newline if its last line lacks one. */
void append_lines_of(const char *path, char **text, size_t *size);

#endif
