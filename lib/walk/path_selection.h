/* Which files the globs and the shard let in. The globs work as GNU grep's do. */
#ifndef LIB_WALK_PATH_SELECTION_H
#define LIB_WALK_PATH_SELECTION_H

#include "base/options.h"

/* A glob matches a name if it matches all of it, or all that follows one of its slashes. So give
 * the last component of what was found in a directory, and an argument as it was spelled. */
bool select_skips_file(const fsieve_options *options, const char *name);
bool select_skips_directory(const fsieve_options *options, const char *name);
bool select_is_append_only(const fsieve_options *options, const char *path);

/* From 1 to `shards`. The path is that below the argument, or a file argument's last component. */
uint32_t select_shard(const char *path, size_t size, uint32_t shards);

#endif
