/*
 * What the index knows of a block, until it is folded into a column.
 *
 *     block_summary_init(&summary);
 *     block_summary_add(&summary, kernel, text, size, 0);      in parts, for a very long line
 *     block_summary_column(&summary, kernel, shape, words);
 */
#ifndef LIB_SUMMARY_BLOCK_SUMMARY_H
#define LIB_SUMMARY_BLOCK_SUMMARY_H

#include "format/segment.h"
#include "summary/kernel.h"

struct block_summary {
	struct gram_bitmaps bitmaps;
	struct histogram histogram;
	uint64_t length, newlines, gaps;
	bool has_triples; /* its letter triples are among the short grams */
};

void block_summary_init(struct block_summary *summary);
/* The `ahead` bytes after the text will be added next. Unless the text ends a line, there must be
 * GRAM_SPAN_MAX - 1 of them, to complete its last grams. */
void block_summary_add(struct block_summary *summary, const struct kernel *kernel,
		       const uint8_t *text, size_t size, size_t ahead);

/* A log has times, and so gaps, in every line. Its filters are sized for ids and addresses, and
 * those of other text for the words that source code is searched for. */
static inline bool block_summary_is_log(const struct block_summary *summary)
{
	return summary->gaps >= summary->newlines;
}

/* ORs its rows into HISTOGRAM_WORDS words. */
void block_summary_histogram(const struct block_summary *summary, uint64_t *words);
/* Fills shape_words(shape) words. */
void block_summary_column(const struct block_summary *summary, const struct kernel *kernel,
			  struct shape shape, uint64_t *words);

#endif
