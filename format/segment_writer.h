/*
 * Writes a segment. Blocks and restart points are numbered in the order that they are added; tiles
 * may come at any time.
 */
#ifndef FORMAT_SEGMENT_WRITER_H
#define FORMAT_SEGMENT_WRITER_H

#include "format/container_writer.h"
#include "format/segment.h"
#include "format/transpose.h"

struct segment_writer {
	struct container_writer *container;
	transpose_fn *transpose;
	struct spill_buffer blocks, restarts;
	struct time_table_writer times; /* the caller's to add to */
	struct buffer tiles;
	uint64_t text_bytes;
	uint32_t block_count, restart_count;
	uint32_t run_count; /* the caller's to keep */
};

/* A summary on its way into a tile. TRANSPOSE_LANES words past its end must be readable. */
struct column {
	const uint64_t *words; /* little-endian */
	struct label label;
};

/* The writer must be released whatever this returns. */
int segment_writer_init(struct segment_writer *writer, int dirfd, const char *name,
			transpose_fn *transpose);
void segment_writer_release(struct segment_writer *writer);

int segment_add_block(struct segment_writer *writer, const struct block *block);
int segment_add_restart(struct segment_writer *writer, const struct stored_restart *restart);
/* Keeps the first `rows` bits of each of up to TILE_COLUMNS_MAX columns. If the shape is grouped,
 * the blocks of each run stand together, and its common columns after them. */
int segment_add_tile(struct segment_writer *writer, struct shape shape, uint32_t rows,
		     uint64_t longest, const struct column *columns, uint32_t count);

int segment_finish(struct segment_writer *writer, struct fingerprint *fingerprint);

#endif
