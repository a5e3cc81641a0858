/*
 * Which long option a word names. The word may be any start of the name. Where it fits several,
 * it means what it meant in the earliest release that took it, so that adding an option to a table
 * never changes or breaks an abbreviation.
 */
#ifndef CMD_ARGS_OPTION_ABBREVIATION_H
#define CMD_ARGS_OPTION_ABBREVIATION_H

#include "args/command.h"

#include <getopt.h>

/* Lists a command's long options, the ignored ones too, for getopt_long(). `names` comes zeroed. */
void list_long_options(const struct command *command,
		       struct option names[static COMMAND_OPTIONS_MAX + 1]);

/* The word is without its dashes, and ends at any "=". NULL if it is unknown or ambiguous. */
const struct option *find_long_option(const struct option *names, const char *title,
				      const char *word);

#endif
