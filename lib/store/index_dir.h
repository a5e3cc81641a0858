/*
 * Where indexes live. The index directory has one directory for each root, named by the hash of
 * the root's real path. That holds the unsharded index, and a directory for each shard's.
 *
 * The strings that these give are the caller's to free.
 */
#ifndef LIB_STORE_INDEX_DIR_H
#define LIB_STORE_INDEX_DIR_H

#include "base/options.h"

#define LOCK_NAME "lock"
#define DAMAGED_NAME "damaged" /* a search that met damage leaves this for the next update */

int index_dir_choose(const fsieve_options *options, char **out);
int path_real(const char *path, char **out);
/* The same, or for a path that is gone, the real path that it would have. */
int path_real_or_former(const char *path, char **out, bool *exists);

/* The directory of the root that is the first `size` bytes of `root`, or of one of its shards. */
int index_dir_of_root(char **out, const char *index_dir, const char *root, size_t size,
		      uint32_t shard, uint32_t shards);
int path_join(char **out, const char *directory, const char *name);
bool index_dir_is_shard(const char *name);

/* The size of the real path one level up, or 0 above "/". */
size_t path_parent_size(const char *path, size_t size);
/* What follows the root in a real path at or below it, without a leading slash; or NULL. */
const char *path_below(const char *root, const char *path);

/* Calls `each` with the name of everything in a directory, until it returns nonzero. */
int directory_each(const char *directory, int (*each)(void *context, int dirfd, const char *name),
		   void *context);

#endif
