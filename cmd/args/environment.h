/* The environment variables that set library options: FSIEVE_IO and FSIEVE_KERNEL. */
#ifndef CMD_ARGS_ENVIRONMENT_H
#define CMD_ARGS_ENVIRONMENT_H

#include "ui/diagnostics.h"

#include <fsieve/options.h>

/* Options as the environment sets them, whose notices go to print_notice(). */
fsieve_options *options_from_environment(struct notices *notices);

#endif
