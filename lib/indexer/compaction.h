/*
 * Keeps an index near a fresh build's size and speed. Segments that nothing uses are dropped. Those
 * with many dead blocks, and those of similar size, are merged into one, without reading any file.
 */
#ifndef LIB_INDEXER_COMPACTION_H
#define LIB_INDEXER_COMPACTION_H

#include "base/progress.h"
#include "format/catalog.h"
#include "indexer/segment_builder.h"

struct compaction {
	/* In: the segments, by their place in the extents. Out: those that remain. */
	struct index_file index_files[MANIFEST_SEGMENTS_MAX + 1];
	uint32_t count;
	const struct segment *segments[MANIFEST_SEGMENTS_MAX + 1];

	struct extent *extents; /* rewritten to match */
	size_t extent_count;
	struct segment_builder
		*merged; /* finished, and the last of the index files, if it was started */
	struct progress *progress;
};

/* Counts a segment that stays in the index towards the builder's budget, as if its filters were
 * still to be cut. The builder's then lose the share that a fresh build would take, and not the one
 * that a few small files could afford alone. */
void compact_share_budget(struct segment_builder *builder, const struct segment *segment);

/* FSIEVE_E_DAMAGED if a segment proves to be, FSIEVE_E_BAD_EXTENT if two files claim one block, or
 * FSIEVE_E_CANCELLED. */
int compact(struct compaction *compaction);

#endif
