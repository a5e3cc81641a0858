/*
 * Small counters packed into an array of bits with no padding: counter i is the bits from i * width
 * on, so a counter may straddle two words.
 */
#ifndef LIB_FILTERS_PACKED_COUNTERS_H
#define LIB_FILTERS_PACKED_COUNTERS_H

#include "format/bits.h"

#define COUNTERS_MAX_WIDTH 24

struct counters {
	uint8_t *bits; /* a spare word of zeros follows, so that any word has a next */
	size_t words;
	uint32_t count;
	unsigned width;
	uint32_t max; /* a counter with every bit set */
	/* The top bit of each counter. The pattern repeats every width words. */
	uint64_t tops[COUNTERS_MAX_WIDTH];
};

int counters_init(struct counters *counters, uint32_t count, unsigned width);
void counters_release(struct counters *counters);

static inline uint32_t counters_get(const struct counters *counters, uint32_t index)
{
	return (uint32_t)bits_get_word(counters->bits, (uint64_t)index * counters->width) &
	       counters->max;
}

static inline void counters_put(struct counters *counters, uint32_t index, uint32_t value)
{
	const uint64_t first = (uint64_t)index * counters->width;
	uint8_t *at = counters->bits + first / 8;
	const unsigned shift = first % 8;

	le32_put(at, (le32_get(at) & ~(counters->max << shift)) | value << shift);
}

void counters_clear(struct counters *counters);
/* Lowers every nonzero counter by one. */
void counters_decrement(struct counters *counters);
uint64_t counters_count_nonzero(const struct counters *counters);

#endif
