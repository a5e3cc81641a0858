/* --help, made from a command's descriptor, and --version. */
#ifndef CMD_ARGS_HELP_H
#define CMD_ARGS_HELP_H

#include "args/command.h"

void print_help(const struct command *command, const char *title);
void print_version(void);

#endif
