/*
 * Sums up a run of blocks, and gives its columns: one for each block, some for the grams that they
 * have in common, and their union.
 *
 *     run_summary_init(&run, kernel);
 *     run_summary_add(&run, text, size, 0, true);           in parts, for a very long line
 *     run_summary_end_block(&run);                          up to RUN_BLOCKS_MAX times
 *     run_summary_lay_out(&run, true, 0);
 *     run_summary_block_column(&run, i, words);             and the other two kinds
 *     run_summary_restart(&run);                            for the next run
 *     run_summary_release(&run);
 */
#ifndef LIB_SUMMARY_RUN_SUMMARY_H
#define LIB_SUMMARY_RUN_SUMMARY_H

#include "summary/common_grams.h"
#include "summary/short_word_filter.h"

enum {
	RUN_BLOCKS_MAX = 80
};

struct run_summary {
	const struct kernel *kernel;
	/* Those that have ended, and then the open one. Each is allocated when first needed. */
	struct block_summary *blocks[RUN_BLOCKS_MAX + 1];
	uint32_t count;
	uint64_t length;    /* of the blocks that have ended */
	bool lacks_letters; /* the open block does */
	struct letter_filter *letters;
	struct common_grams *common;

	/* The layout. */
	struct shape block_shapes[RUN_BLOCKS_MAX], common_shape, union_shape;
	uint32_t common_columns;
};

/* Must be released whatever it returns. */
int run_summary_init(struct run_summary *run, const struct kernel *kernel);
void run_summary_release(struct run_summary *run);

static inline const struct block_summary *run_summary_open_block(const struct run_summary *run)
{
	return run->blocks[run->count];
}

/* See block_summary_add(). Letter grams may be left out only of a run that gets no union. */
void run_summary_add(struct run_summary *run, const uint8_t *text, size_t size, size_t ahead,
		     bool with_letters);
int run_summary_end_block(struct run_summary *run);
void run_summary_drop_open_block(struct run_summary *run);

/* Chooses the shapes. If the index is to be small beside a compressed file, `disk_share` is the
 * bytes on disk for each byte of text; otherwise 0. */
void run_summary_lay_out(struct run_summary *run, bool with_union, double disk_share);
/* Each fills the words of its shape. */
void run_summary_block_column(const struct run_summary *run, uint32_t block, uint64_t *words);
void run_summary_common_column(const struct run_summary *run, uint32_t column, uint64_t *words);
void run_summary_union_column(const struct run_summary *run, uint64_t *words);

/* The open block becomes the first of the next run. */
void run_summary_restart(struct run_summary *run);

#endif
