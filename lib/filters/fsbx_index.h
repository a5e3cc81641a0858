/* The inside of an FSBX index. Its blocks are kept as they are on disk. */
#ifndef LIB_FILTERS_FSBX_INDEX_H
#define LIB_FILTERS_FSBX_INDEX_H

#include "filters/filter_file.h"
#include "format/fsbx.h"

#include <fsieve/fsbx.h>

/* The most bits that a block without an exact table is written with. */
#define FSBX_UNION_BITS (FSBX_EXACT_FROM_BITS / 2)

/* What any block admits. A pair may be in either table. */
struct fsbx_union {
	bool bytes[256];
	uint8_t exact[FSBX_PAIRS / 8];
	uint8_t bloom[FSBX_UNION_BITS / 8]; /* of the blocks that have no exact table */
};

struct fsieve_fsbx {
	struct fsbx_header header;
	uint64_t bloom_bits;
	int first_byte; /* no file records it */
	struct fsbx_blocks blocks;
	/* The blocks lie in `owned` once it has memory; before that in the map, or the caller's. */
	struct buffer owned;
	struct saved_map map;
	struct fsbx_union all;
};

static inline size_t fsbx_blocks_held(const fsieve_fsbx *index)
{
	return BUFFER_COUNT(&index->blocks.offsets, size_t);
}

static inline size_t fsbx_offset_of(const fsieve_fsbx *index, size_t block)
{
	return BUFFER_ITEMS(&index->blocks.offsets, size_t)[block];
}

static inline struct fsbx_block fsbx_block_of(const fsieve_fsbx *index, size_t block)
{
	return fsbx_block_at(index->blocks.data + fsbx_offset_of(index, block));
}

/* Moves the blocks into `owned`, with room for this many more of this many bytes in all. */
int fsbx_reserve(fsieve_fsbx *index, size_t blocks, size_t size);
/* Adds the blocks from this one on to the union. */
void fsbx_add_to_union(fsieve_fsbx *index, size_t first);

#endif
