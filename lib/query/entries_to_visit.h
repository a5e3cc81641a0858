/* The entries that a walk has to visit when it does not check every file. */
#ifndef LIB_QUERY_ENTRIES_TO_VISIT_H
#define LIB_QUERY_ENTRIES_TO_VISIT_H

#include "query/block_set.h"
#include "walk/tree.h"

struct visit_request {
	bool follows_links;
	bool is_watched;     /* what a watcher cannot see is checked too */
	unsigned text_flags; /* of which a hint needs an example */
};

/* Visit flags, one byte for each entry, for the caller to free: the files with admitted blocks, and
 * whatever the index does not vouch for. Worthless if the snapshot is damaged afterwards. */
int visit_set_new(uint8_t **out, const struct snapshot *snapshot, const struct block_set *block_set,
		  const struct visit_request *request);

/* Has all at and below this path checked, whether it is new, changed or gone. */
void visit_set_add_changed(uint8_t *visit_set, const struct catalog *catalog, const char *path);
/* Whether an entry, or a directory above it, has all below it checked. */
bool visit_set_checks_subtree(const uint8_t *visit_set, const struct catalog *catalog,
			      uint32_t index);

#endif
