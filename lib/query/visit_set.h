/* Marks the entries that a walk has to visit when it does not check every file. */
#ifndef LIB_QUERY_VISIT_SET_H
#define LIB_QUERY_VISIT_SET_H

#include "query/block_set.h"
#include "walk/walk.h"

/* One byte for each entry, for the caller to free: the files with admitted blocks, and whatever the
 * index does not vouch for. `also` are the entry flags that make a file worth checking besides, and
 * `text_flags` those of which a hint needs an example. Worthless if the snapshot is damaged
 * afterwards.
 */
int visit_set_new(uint8_t **out, const struct snapshot *snapshot, const struct block_set *block_set,
		  unsigned also, unsigned text_flags);

/* Has all at and below this path checked, whether it is new, changed or gone. */
void visit_set_add_changed(uint8_t *marks, const struct catalog *catalog, const char *path);
/* Whether an entry, or a directory above it, is to be swept. */
bool visit_set_checks_subtree(const uint8_t *marks, const struct catalog *catalog, uint32_t index);

#endif
