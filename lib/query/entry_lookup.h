/* What an index, in any of its shards, knows of a file that a walk has yielded. */
#ifndef LIB_QUERY_ENTRY_LOOKUP_H
#define LIB_QUERY_ENTRY_LOOKUP_H

#include "store/index.h"
#include "walk/tree.h"

struct entry_lookup {
	enum {
		LOOKUP_ABSENT,
		LOOKUP_STALE,
		LOOKUP_CURRENT
	} state;
	size_t snapshot;
	struct entry entry;
};

/* The walk follows the catalog of the first snapshot, from the path `below_root`. */
int entry_lookup_find(struct entry_lookup *lookup, const fsieve_index *index,
		      const char *below_root, const struct tree_entry *item,
		      struct buffer *scratch);

/* Looks for an append-only file that this one may have grown from, under whatever name. */
bool entry_lookup_find_grown(struct entry_lookup *lookup, const fsieve_index *index,
			     const struct file_version *version);

/* Whether a compressed file is large and has restart points too far apart to be of much use. */
bool is_unseekable(const struct entry *entry, struct file_blocks *blocks);

#endif
