/*
 * Where indexes live. The index directory has one directory for each root, named by the hash of
 * the root's real path. That holds the unsharded index, and a directory for each shard's.
 *
 * The strings that these give are the caller's to free.
 */
#ifndef LIB_STORE_INDEX_DIR_H
#define LIB_STORE_INDEX_DIR_H

#include "base/options.h"

#define PLACE_LOCK "lock"
#define PLACE_DAMAGED "damaged" /* a search that met damage leaves this for the next update */

int place_index_dir(const fsieve_options *options, char **out);
int place_real_path(const char *path, char **out);
/* The same, or for a path that is gone, the real path that it would have. */
int place_former_path(const char *path, char **out, bool *exists);

/* The directory of the root that is the first `size` bytes of `root`, or of one of its shards. */
int place_of(char **out, const char *index_dir, const char *root, size_t size, uint32_t shard,
	     uint32_t shards);
int place_join(char **out, const char *directory, const char *name);
bool place_is_shard(const char *name);

/* The size of the real path one level up, or 0 above "/". */
size_t place_parent_size(const char *path, size_t size);
/* What follows the root in a real path at or below it, without a leading slash; or NULL. */
const char *place_below(const char *root, const char *path);

/* Calls `each` with the name of everything in a directory, until it returns nonzero. */
int place_each(const char *directory, int (*each)(void *context, int dirfd, const char *name),
	       void *context);

#endif
