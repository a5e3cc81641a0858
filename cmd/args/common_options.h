/* The options that several subcommands share, and that go straight into an fsieve_options. */
#ifndef CMD_ARGS_COMMON_OPTIONS_H
#define CMD_ARGS_COMMON_OPTIONS_H

#include "args/command.h"
#include "args/parse_options.h"

#include <fsieve/options.h>

/* Which index: --index-dir, --shard. */
extern const struct option_spec index_dir_options[], shard_options[];
/* How to reach a bucket: --endpoint-url, --no-sign-request. */
extern const struct option_spec s3_options[];
#define STORE_OPTIONS index_dir_options, shard_options, s3_options
/* Which files, and on how many threads: the globs, --max-depth, --gitignore, -R, -j. */
extern const struct option_spec walk_options[];

/* Sets a text to the current option's value, and ends the process if the library refuses that. */
void take_text(fsieve_options *options, enum fsieve_text_setting setting,
	       const struct arguments *arguments);
/* Takes the current option if it is in one of those tables. */
bool take_common_option(fsieve_options *options, const struct arguments *arguments);

#endif
