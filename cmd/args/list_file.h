/* What the subcommands do alike with the paths on a command line. */
#ifndef CMD_PATHS_H
#define CMD_PATHS_H

#include "command.h"

#include <fsieve/options.h>

/* The root of the index that covers a path, for the caller to free; or NULL. */
char *root_of(const char *path, const fsieve_options *options);

/* Where no operand was given, makes this the only one. */
void default_operand(struct arguments *arguments, const char *operand);

/* Appends a file, or standard input for "-", and a newline if its last line lacks one. */
void append_lines_of(const char *path, char **text, size_t *size);

#endif
