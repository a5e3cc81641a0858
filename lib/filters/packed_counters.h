/*
 * Small counters packed into an array of bits with no padding: cell i is the bits from i * width
 * on, so a cell may straddle two words.
 */
#ifndef LIB_FILTERS_PACKED_COUNTERS_H
#define LIB_FILTERS_PACKED_COUNTERS_H

#include "format/bits.h"

#define CELLS_MAX_WIDTH 24

struct cells {
	uint8_t *bits; /* a spare word of zeros follows, so that any word has a next */
	size_t words;
	uint32_t count;
	unsigned width;
	uint32_t max; /* a cell with every bit set */
	/* The top bit of each cell. The pattern repeats every width words. */
	uint64_t tops[CELLS_MAX_WIDTH];
};

int cells_init(struct cells *cells, uint32_t count, unsigned width);
void cells_release(struct cells *cells);

static inline uint32_t cells_get(const struct cells *cells, uint32_t index)
{
	return (uint32_t)bits_get_word(cells->bits, (uint64_t)index * cells->width) & cells->max;
}

static inline void cells_put(struct cells *cells, uint32_t index, uint32_t value)
{
	const uint64_t first = (uint64_t)index * cells->width;
	uint8_t *at = cells->bits + first / 8;
	const unsigned shift = first % 8;

	le32_put(at, (le32_get(at) & ~(cells->max << shift)) | value << shift);
}

void cells_clear(struct cells *cells);
/* Lowers every nonzero cell by one. */
void cells_decrement(struct cells *cells);
uint64_t cells_count_nonzero(const struct cells *cells);

#endif
