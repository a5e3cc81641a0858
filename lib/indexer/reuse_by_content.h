/* Finds the entry of any index that holds for most of a file, by its content alone. */
#ifndef LIB_INDEXER_REUSE_BY_CONTENT_H
#define LIB_INDEXER_REUSE_BY_CONTENT_H

#include "indexer/alternate_indexes.h"
#include "indexer/reuse_check.h"

struct content_reuse {
	struct alternates *alternates; /* or NULL */
	const struct reuse_check *check;
	struct byte_source *source; /* open, or else judged by the hash among `keys` alone */
	const char *name;
	const struct content_keys *keys; /* if they are known already, or NULL */
};

/* As reuse_check_file(). `so_far` is what the file's own old entry gave, and is returned unless a
 * alternate has more than `reused` holds. */
int take_over(const struct content_reuse *content_reuse, int so_far, struct entry *entry,
	      struct reused_blocks *reused);

#endif
