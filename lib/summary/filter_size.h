/*
 * How large each filter is made. Each size is a tile for every query to visit, so there are few.
 *
 * `compressed` is what the text takes on disk, in bytes, if its filters are to be small beside
 * that; otherwise 0.
 */
#ifndef LIB_SUMMARY_FILTER_SIZE_H
#define LIB_SUMMARY_FILTER_SIZE_H

#include "summary/block_summary.h"

/* At 1.44 bits for each distinct gram a filter is half full, and tells most for its size. A block's
 * gets what a tenth of ordinary text leaves room for, since a short pattern has few grams to try.
 */
#define BITS_PER_GRAM 1.95

/* The number of distinct grams that set so many positions of one bitmap. */
double distinct_grams(double positions);

/* What the filters of a block aim to take, if its text repeats itself. */
double small_filter_bits(double length);

/* Two filters of equal size, with about so many bits together, for a block of this length. */
struct shape filters_of_bits(double bits, uint64_t length);

/* For a block that stores all of its grams. A lone one is in no run that has a union. */
struct shape filters_of_block(const struct block_summary *block, const struct kernel *kernel,
			      bool is_lone, double compressed);

/* For a run with so many letter grams and so much text. */
struct shape filter_of_union(uint32_t letter_grams, uint64_t length, double compressed);

#endif
