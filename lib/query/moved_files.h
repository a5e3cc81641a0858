/*
 * Finds a file in an index that its path does not lead to, by way of its directory: one that was
 * renamed or moved out of a root, or a root that lies below the argument.
 */
#ifndef LIB_QUERY_MOVED_FILES_H
#define LIB_QUERY_MOVED_FILES_H

#include "query/entry_lookup.h"
#include "query/open_indexes.h"

/* A directory, as one index knows it. */
struct known_directory {
	struct open_index *open_index;
	uint32_t entry_number; /* in the first snapshot */
	char *below_root;
};

/* What is known of the directory that was asked about last. Zeroed, it is ready. */
struct moved_files {
	uint64_t inode;
	struct known_directory directories[DIRECTORY_MATCHES_MAX];
	size_t count;
};

/* Turns to the directory of a file that a walk of the real path `argument` has yielded. */
int moved_files_enter(struct moved_files *moved, struct open_indexes *indexes, const char *argument,
		      const struct tree_entry *file);
void moved_files_release(struct moved_files *moved);

int known_directory_find(const struct known_directory *directory, const struct tree_entry *file,
			 struct entry_lookup *lookup, struct buffer *scratch);

#endif
