/* The options of a search that are about time. */
#ifndef CMD_ARGS_TIME_OPTIONS_H
#define CMD_ARGS_TIME_OPTIONS_H

#include "args/parse_options.h"

#include <fsieve/options.h>

/* --since --until --time-format --sort --settle-times */
extern const struct option_spec time_options[];

/* Zeroed, it is ready. */
struct time_args {
	const char *since, *until; /* as given */
	bool sorts;		   /* --sort time */
};

/* Takes the current option if it is one of these. */
bool take_time_option(struct time_args *args, fsieve_options *options, struct arguments *arguments);

#endif
