/*
 * Sums up a block as a column of bits, and a run of blocks as their union.
 *
 *     summary_init(&summary, kernel);
 *     summary_add(&summary, text, size, 0);       in parts, for a very long line
 *     shape = summary_shape(&summary, is_lone);
 *     summary_take(&summary, shape, words, run);  which also starts the next block
 *
 * The union of a run has only short grams. Those recur from block to block, so that it is small,
 * and it comes from the blocks' bitmaps before they are folded, so that it costs no second pass
 * over the text. Its sizes are never a block filter's: the two fold different positions together,
 * and err independently.
 */
#ifndef LIB_SUMMARY_BLOCK_SUMMARY_H
#define LIB_SUMMARY_BLOCK_SUMMARY_H

#include "format/segment.h"
#include "summary/kernel.h"

struct summary {
	struct gram_bitmaps bitmaps;
	struct histogram histogram;
	const struct kernel *kernel;
	uint64_t length, newlines;
};

struct run_summary {
	_Alignas(64) uint64_t short_grams[GRAM_BITMAP_WORDS];
	uint64_t histogram[HISTOGRAM_WORDS];
	uint32_t blocks; /* set it to 0 to start a run */
};

void summary_init(struct summary *summary, const struct kernel *kernel);
/* The `ahead` bytes after the text will be added next; they complete its last grams. */
void summary_add(struct summary *summary, const uint8_t *text, size_t size, size_t ahead);
/* A lone block is one that no union will cover. */
struct shape summary_shape(const struct summary *summary, bool is_lone);
/* Fills shape_words(shape) words, and adds the block to the run unless that is NULL. */
void summary_take(struct summary *summary, struct shape shape, uint64_t *words,
		  struct run_summary *run);

struct shape run_shape(const struct run_summary *run, const struct kernel *kernel);
void run_take(const struct run_summary *run, const struct kernel *kernel, struct shape shape,
	      uint64_t *words);

#endif
