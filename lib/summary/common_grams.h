/*
 * Finds the grams that many blocks of a run have, so that they can be stored once. In a log those
 * are the fixed parts of its messages, and most of each block's grams.
 *
 *     common_grams_count(&common, blocks, count);
 *     common_grams_select(&common, kernel, least);           as often as wanted
 *     common_grams_fold(&common, kernel, shape, columns);
 *     common_grams_remove(&common, &block->bitmaps);         for each block that shares them
 *     common_grams_column(&common, shape, i, words);         for each of the columns
 */
#ifndef LIB_SUMMARY_COMMON_GRAMS_H
#define LIB_SUMMARY_COMMON_GRAMS_H

#include "summary/block_summary.h"

enum {
	GRAM_COUNT_BITS = 7
};

struct common_grams {
	/* For each position, the number of blocks that have it: a bitmap for each binary digit. */
	struct gram_bitmaps counts[GRAM_COUNT_BITS];
	struct gram_bitmaps selected, scratch;
	uint32_t blocks;
};

/* Numbers of positions, of both lengths together. */
struct gram_shares {
	double common;
	double own; /* the others, in the mean block */
};

/* Of fewer than 2^GRAM_COUNT_BITS blocks. */
void common_grams_count(struct common_grams *common, struct block_summary *const *blocks,
			uint32_t count);
/* Selects the positions that at least so many blocks have. */
struct gram_shares common_grams_select(struct common_grams *common, const struct kernel *kernel,
				       uint32_t least);
/* How many of a block's positions are not selected. */
uint32_t common_grams_own(struct common_grams *common, const struct kernel *kernel,
			  const struct gram_bitmaps *block);

/* Folds the selection to so many columns, and adds to it whatever those then seem to hold. */
void common_grams_fold(struct common_grams *common, const struct kernel *kernel, struct shape shape,
		       uint32_t columns);
void common_grams_remove(const struct common_grams *common, struct gram_bitmaps *block);
/* Fills shape_words(shape) words. */
void common_grams_column(const struct common_grams *common, struct shape shape, uint32_t column,
			 uint64_t *words);

#endif
