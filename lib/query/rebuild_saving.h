/* Estimates how much smaller a rebuild would make the summaries that format 1 wrote. */
#ifndef LIB_QUERY_REBUILD_SAVING_H
#define LIB_QUERY_REBUILD_SAVING_H

#include "store/snapshot.h"

/* In bytes, for a file with so much text, by the segment of the extent that `blocks` is at. */
uint64_t rebuild_saving(const struct entry *entry, const struct file_blocks *blocks,
			uint64_t length);

#endif
