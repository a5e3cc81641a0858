/*
 * The letter grams of a run, for words too short to be ruled out by grams. Logs hold few distinct
 * ones, so a Bloom filter of several bits for each costs little.
 *
 *     kernel->add_letters(&filter.grams, text, size);        for all of a block's text
 *     letter_filter_end_block(&filter, &summary);
 *     letter_filter_write(&filter, shape, words);            after the run's last block
 *     letter_filter_clear(&filter);
 */
#ifndef LIB_SUMMARY_SHORT_WORD_FILTER_H
#define LIB_SUMMARY_SHORT_WORD_FILTER_H

#include "summary/block_summary.h"

/* A zeroed struct is empty. */
struct letter_filter {
	struct letter_grams grams; /* the triples of one block, the followers of the run */
	uint64_t triples[LETTER_TRIPLES / 64]; /* of the blocks that have ended */
};

/* Also adds the block's triples to its short grams. */
void letter_filter_end_block(struct letter_filter *filter, struct block_summary *summary);
uint32_t letter_filter_count(const struct letter_filter *filter);
/* Fills shape.letter_words words. */
void letter_filter_write(const struct letter_filter *filter, struct shape shape, uint64_t *words);
/* Only between blocks. */
void letter_filter_clear(struct letter_filter *filter);

#endif
