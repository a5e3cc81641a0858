/*
 * "fsieve --complete WORD..." answers the scripts in completions/. The last word is the one being
 * typed. The answer's first line is "words", "files", "directories" or "nothing". After "words"
 * come the words that fit, one a line, each with a tab and what it means. For "--name=value" the
 * answer is about the value.
 */
#ifndef CMD_ARGS_COMPLETION_H
#define CMD_ARGS_COMPLETION_H

#include "args/command.h"

#include <stddef.h>

void print_completions(const struct command *command, char **words, size_t count);

#endif
