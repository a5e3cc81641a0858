/* Finds the index of a root that was renamed, or whose ancestor was, from its new path. */
#ifndef LIB_STORE_MOVED_ROOT_H
#define LIB_STORE_MOVED_ROOT_H

#include "store/index_by_inode.h"
#include "store/snapshot.h"

struct moved_root {
	char *path;   /* where it is, or NULL if none was found */
	char *former; /* the root that its index names */
};

/* With `index_dir` set and the rest zeroed, it is ready. */
struct move_finder {
	const char *index_dir;
	struct directory_map map;
	char *unmoved; /* a directory that has no moved root at or above it, or NULL */
};

void move_finder_release(struct move_finder *finder);

/*
 * The nearest moved root at or above a real path. `covering` is of the index that the path's name
 * leads to, or NULL; what that one knows in its present place has not moved. Fails only with
 * -ENOMEM, and *found must be released in any case.
 */
int moved_root_find(struct move_finder *finder, const char *path, const struct snapshot *covering,
		    struct moved_root *found);
void moved_root_release(struct moved_root *moved);

/* Whether the snapshot's root has been moved to this real path. */
bool is_moved_root(const struct snapshot *snapshot, const char *path);

/* The root whose index has this hash for its name, to be freed; or FSIEVE_E_NO_INDEX. */
int root_of_hash(const char *index_dir, uint64_t root_hash, char **root);

#endif
