/*
 * The layout of the index directory, and the way into it. It has one directory for each root, named
 * by the hash of the root's real path. That holds the unsharded index, and a directory for each
 * shard's. `directory` below is always one of those two kinds.
 *
 * No file in them is ever opened through a symbolic link. Nor are they themselves, where root uses
 * an index directory that another user owns or that all may write to: that user could otherwise
 * send root's writes anywhere.
 */
#ifndef LIB_STORE_INDEX_DIR_H
#define LIB_STORE_INDEX_DIR_H

#include "base/options.h"
#include "base/path.h"

#define LOCK_NAME "lock"
#define DAMAGED_NAME "damaged" /* a search that met damage leaves this for the next update */

/* From the options or the environment, with a warning if root is given another user's. The caller
 * frees it. */
int index_dir_choose(const fsieve_options *options, char **out);

/* The directory of the root that is the first `size` bytes of `root`, or of one of its shards. */
int index_dir_of_root(char **out, const char *index_dir, const char *root, size_t size,
		      uint32_t shard, uint32_t shards);
uint64_t index_dir_root_hash(const char *root);
int index_dir_of_hash(char **out, const char *index_dir, uint64_t root_hash, uint32_t shard,
		      uint32_t shards);
bool index_dir_is_shard(const char *name);

/* These give a descriptor, or an error: FSIEVE_E_INDEX_LINK for a link that is not followed. The
 * flags are O_PATH or O_RDONLY. */
int index_dir_open(const char *directory, int flags);
/* Makes it and all above it, durably, and opens it for reading. */
int index_dir_create(const char *directory);
/* Only if it is empty. */
void index_dir_remove(const char *directory);

/* Whether the directory has an entry of this name, be it a link that leads nowhere. */
bool directory_has(int dirfd, const char *name);
/* Calls `each` with the name of everything in a directory, until it returns nonzero. The
 * descriptor may be O_PATH. */
int directory_each(int dirfd, int (*each)(void *context, int dirfd, const char *name),
		   void *context);
/* The same for a root's or a shard's directory. */
int index_dir_each(const char *directory, int (*each)(void *context, int dirfd, const char *name),
		   void *context);

/* These also stop at a nonzero return. The first gives the directory of each root. */
typedef int index_root_fn(void *context, const char *directory, uint64_t root_hash);
int index_dir_each_root(const char *index_dir, index_root_fn *each, void *context);
/* A root's directory itself and then each shard's, whether or not they have a manifest. */
typedef int index_snapshot_fn(void *context, const char *directory);
int index_dir_each_snapshot(const char *directory, index_snapshot_fn *each, void *context);

#endif
