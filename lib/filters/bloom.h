/* The inside of a Bloom set. */
#ifndef LIB_FILTERS_BLOOM_H
#define LIB_FILTERS_BLOOM_H

#include "filters/filter_file.h"
#include "format/bloom.h"

#include <fsieve/bloom.h>

#include <math.h>

struct fsieve_bloom {
	struct bloom_shape shape;
	uint8_t *words; /* inside the map if there is one, and else allocated */
	struct saved_map map;
};

/* The m at which this many items, with k probes each, give this rate of false positives. */
static inline double bloom_bits_for(unsigned probes, uint64_t items, double rate)
{
	return -(double)items * probes / log1p(-pow(rate, 1.0 / probes));
}

#endif
