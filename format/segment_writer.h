/*
 * Writes a segment. Blocks and restart points are numbered in the order that they are added; tiles
 * may come at any time:
 *
 *     segment_begin_tile(&writer, &tile);
 *     new_tile_encode_band(&tile, transpose, &band, &records);      on any thread
 *     segment_add_rows(&writer, &tile, records.data, records.size); for each band, in order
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

/* The first `rows` bits of up to TILE_COLUMNS_MAX columns. If the shape is grouped, the blocks of
 * each run stand together, and its common columns after them. */
struct new_tile {
	struct shape shape;
	const struct column *columns;
	uint32_t count, rows;
	uint64_t longest;

	/* From segment_begin_tile(); see struct tile. */
	uint32_t stride, row_shift, record_size;
};

enum {
	BAND_ROWS = TRANSPOSE_LANES * 64
};

/* Room for BAND_ROWS rows of a tile, each `pitch` words from the last. */
struct band {
	uint64_t *words;
	size_t pitch;
	uint32_t first_row;
};

int band_init(struct band *band, uint32_t columns);
void band_release(struct band *band);

/* The writer must be released whatever this returns. */
int segment_writer_init(struct segment_writer *writer, int dirfd, const char *name,
			transpose_fn *transpose);
void segment_writer_release(struct segment_writer *writer);

int segment_add_block(struct segment_writer *writer, const struct block *block);
int segment_add_restart(struct segment_writer *writer, const struct stored_restart *restart);

int segment_begin_tile(struct segment_writer *writer, struct new_tile *tile);
/* Appends the records of the rows from band->first_row on. */
int new_tile_encode_band(const struct new_tile *tile, transpose_fn *transpose,
			 const struct band *band, struct buffer *records);
int segment_add_rows(struct segment_writer *writer, const struct new_tile *tile,
		     const uint8_t *records, size_t size);

int segment_finish(struct segment_writer *writer, struct fingerprint *fingerprint);

#endif
