/*
 * Collects columns by shape and writes them to a segment as tiles. A query reads a few rows of
 * every tile, so tiles are made as wide as a fixed amount of memory allows.
 *
 * A budget is met by cutting the same share of rows off every filter: the short grams' first, which
 * tell least, then the long ones'. The rest stay half full, where they prune most for their size.
 */
#ifndef LIB_INDEXER_TILE_BUILDER_H
#define LIB_INDEXER_TILE_BUILDER_H

#include "format/segment_writer.h"

struct tile_builder {
	struct segment_writer *segment;
	uint32_t budget;  /* hundredths of a percent; 0 for none */
	unsigned threads; /* that may write a tile; 0 counts as 1 */

	/* Bytes, for the budget. The caller adds to `text`, and to `fixed` for what it writes. */
	uint64_t text, fixed, filters_written, filters_pending;

	struct buffer pending_tiles;
	struct buffer spare_slabs;
	size_t slabs_in_use;
};

/* A zeroed struct with `segment` and `budget` set is ready. `length` is the block's. A run's
 * common columns come together, after its blocks and before those of the next run. */
int tile_builder_add(struct tile_builder *tile_builder, struct shape shape, struct label label,
		     uint64_t length, const uint64_t *words);
int tile_builder_finish(struct tile_builder *tile_builder);
void tile_builder_release(struct tile_builder *tile_builder);

#endif
