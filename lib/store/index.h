/* Finds and opens the index that covers a path. */
#ifndef LIB_STORE_INDEX_H
#define LIB_STORE_INDEX_H

#include "base/options.h"
#include "store/moved_root.h"
#include "store/snapshot.h"

#include <fsieve/fsieve.h>

struct fsieve_index {
	char *root;
	char *former_root; /* what its manifests name, if the root has moved since; or NULL */
	char *directory;
	struct buffer snapshots; /* of pointers: the unsharded one first, then the shards' */
	fsieve_options *saved_settings;
};

static inline size_t index_snapshot_count(const fsieve_index *index)
{
	return BUFFER_COUNT(&index->snapshots, struct snapshot *);
}

static inline const struct snapshot *index_snapshot(const fsieve_index *index, size_t position)
{
	return BUFFER_ITEMS(&index->snapshots, struct snapshot *)[position];
}

/* Cuts a real path down to the nearest indexed root at or above it. FSIEVE_E_NO_INDEX if none is.
 */
int index_find_root(const char *index_dir, char *path);

/* Opens the options' shard alone where it exists, and otherwise all that the root has. After damage
 * *out is set too, with the faulty snapshot last, and must be freed. */
int index_open_root(fsieve_index **out, const char *index_dir, const char *root,
		    const fsieve_options *options);
/* The same for a root in its new place. */
int index_open_moved(fsieve_index **out, const char *index_dir, const struct moved_root *moved,
		     const fsieve_options *options);
/* The same for the nearest root, moved or not, at or above a real path. */
int index_open_covering(fsieve_index **out, const char *index_dir, const char *path,
			const fsieve_options *options);
/* The same for the root of any path. */
int index_open_path(fsieve_index **out, const char *path, const fsieve_options *options);

/* Adds a snapshot's size to the figures of an index. */
void snapshot_add_sizes(const struct snapshot *snapshot, fsieve_report *report);

#endif
