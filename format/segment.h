/*
 * A segment holds the summaries of blocks, and knows nothing of files: the catalog says whose
 * they are.
 *
 * A summary is a column of bits: a histogram, a filter of long grams, a filter of short grams.
 * Columns of one shape stand side by side in a tile, which is stored row by row, so that a query
 * reads one row for each gram. A run of blocks has a column too: its union. And the grams that
 * many of its blocks have may be left out of their columns, and stored in common columns beside
 * them.
 *
 * A function that returns false or NULL has met damage, and has marked the container.
 */
#ifndef FORMAT_SEGMENT_H
#define FORMAT_SEGMENT_H

#include "format/buffer.h"
#include "format/container.h"
#include "format/time_table.h"

#define NO_RUN UINT32_MAX
#define NO_BLOCK UINT32_MAX

enum {
	/* Byte b's count, saturating at 3, has its low bit in row 2b and its high bit in 2b + 1. */
	HISTOGRAM_ROWS = 512,
	HISTOGRAM_WORDS = HISTOGRAM_ROWS / 64,

	BLOCK_SIZE_MAX = 1 << 20, /* only a block of one line is longer */
	TILE_COLUMNS_MAX = 32768,
	GROUP_COLUMNS_MAX = 64,
	LETTER_HASHES_MAX = 16,

	SEGMENT_SLOT_TILES = 0,
	SEGMENT_SLOT_BLOCKS,
	SEGMENT_SLOT_RESTARTS,
	SEGMENT_SLOT_COUNT,

	TILE_RECORD_SIZE = 128,
	TILE_RECORD_SIZE_1 = 96, /* in format 1, which lacks the last fields */
	GROUP_RECORD_SIZE = 8,
	LABEL_RECORD_SIZE = 8,
	BLOCK_RECORD_SIZE = 40,
	RESTART_RECORD_SIZE = 40
};

enum tile_flag {
	TILE_UNIONS = 1 << 0,
	TILE_GAPS = 1 << 1,
	TILE_TRIPLES = 1 << 2,
	TILE_GROUPED = 1 << 3,
	TILE_FLAGS = (1 << 4) - 1
};

/* Whole lines of one file's text. */
struct block {
	uint64_t offset, length;
	uint64_t line; /* newlines before it */
	uint64_t hash; /* of its text */
	uint32_t newlines;
};

struct stored_restart {
	uint64_t text_offset, file_offset;
	const uint8_t *state;
	uint32_t state_size;
};

struct shape {
	uint32_t long_words, short_words, letter_words; /* the filters' sizes; 0 if there is none */
	uint32_t letter_hashes;				/* bits for each letter gram */
	bool is_union;
	bool has_gaps, has_triples; /* besides the short grams, in their filter */
	bool is_grouped;	    /* the blocks have common columns */
};

/* Up to GROUP_COLUMNS_MAX neighbouring columns of a tile, and the common columns that go with them.
 * A tile that has none is simply cut into groups of that many. */
struct column_group {
	uint16_t first, count;
	uint16_t common_first, common_count;
};

/* Whose column this is. A union's has only the run, and a common column's block is NO_BLOCK. */
struct label {
	uint32_t block, run;
};

struct tile {
	struct shape shape;
	uint32_t columns, common_columns; /* the second are among the first */
	uint32_t group_count;
	uint32_t rows;	 /* those stored; a budget cuts off the last, which then read as all ones */
	uint32_t stride; /* bits from one row to the next */
	uint32_t row_shift;	      /* a record holds 2^row_shift rows */
	uint32_t first_run, last_run; /* of its labels; the last is NO_RUN if any has none */
	uint64_t longest;	      /* the length of its longest block */
	struct table labels, bits, groups;
};

struct segment {
	struct container container;
	struct table blocks, restarts;
	struct table times; /* see time_table.h */
	struct tile *tiles;
	uint32_t tile_count, run_count;
	uint32_t format_1_blocks; /* those summed up in that format, even if since compacted */
	uint64_t text_bytes;	  /* of all its blocks */
};

static inline uint32_t shape_words(struct shape shape)
{
	return HISTOGRAM_WORDS + shape.long_words + shape.short_words + shape.letter_words;
}

static inline uint32_t shape_flags(struct shape shape)
{
	return (shape.is_union ? TILE_UNIONS : 0U) | (shape.has_gaps ? TILE_GAPS : 0U) |
	       (shape.has_triples ? TILE_TRIPLES : 0U) | (shape.is_grouped ? TILE_GROUPED : 0U);
}

static inline bool shape_equal(struct shape a, struct shape b)
{
	return a.long_words == b.long_words && a.short_words == b.short_words &&
	       a.letter_words == b.letter_words && a.letter_hashes == b.letter_hashes &&
	       shape_flags(a) == shape_flags(b);
}

/* The segment must stay where it is, and be released whatever this returns. */
int segment_open(struct segment *segment, int dirfd, const char *name,
		 const struct fingerprint *fingerprint);
void segment_release(struct segment *segment);

bool segment_block(const struct segment *segment, uint32_t index, struct block *block);
/* Reads the state into `state`, an empty buffer that may be used again. If that is NULL, so is the
 * state. A segment that has met damage gives no restart points. */
bool segment_restart(const struct segment *segment, uint32_t index, struct buffer *state,
		     struct stored_restart *restart);
/* How many of these restart points lie at or before a text offset. A damaged one lies after it. */
uint32_t segment_restarts_up_to(const struct segment *segment, uint32_t first, uint32_t count,
				uint64_t offset);
bool tile_label(const struct segment *segment, const struct tile *tile, uint32_t column,
		struct frame_copy *copy, struct label *label);
bool tile_group(const struct tile *tile, uint32_t index, struct frame_copy *copy,
		struct column_group *group);

/* The bit of its record at which a row starts. */
static inline uint64_t tile_row_start(const struct tile *tile, uint32_t row)
{
	return (uint64_t)(row & ((UINT32_C(1) << tile->row_shift) - 1)) * tile->stride;
}

/* Where a stored row lies: its column c is bit *first + c of the result. `copy` may be NULL. */
static inline const uint8_t *tile_row(const struct tile *tile, uint32_t row,
				      struct frame_copy *copy, uint64_t *first)
{
	*first = tile_row_start(tile, row);
	return copy ? table_copy_record(&tile->bits, row >> tile->row_shift, copy)
		    : table_record(&tile->bits, row >> tile->row_shift);
}

#endif
