/* The options that several subcommands share, and that go straight into an fsieve_options. */
#ifndef CMD_SETTINGS_H
#define CMD_SETTINGS_H

#include "command.h"
#include "message.h"
#include "notices.h"

#include <fsieve/options.h>

/* Which index: --index-dir, --shard. */
extern const struct option_spec index_dir_options[], shard_options[];
#define STORE_OPTIONS index_dir_options, shard_options
/* Which files, and on how many threads: the globs, --gitignore, -R, -j. */
extern const struct option_spec walk_options[];

/* Options as the environment sets them, whose notices go to print_notice(). */
fsieve_options *settings_new(struct notices *notices);

/* Takes the current option if it is in one of those tables. */
bool settings_take_option(fsieve_options *options, const struct arguments *arguments);

#endif
