#include "summary/block_summary.h"

#include <string.h>

void block_summary_init(struct block_summary *summary)
{
	memset(summary, 0, sizeof *summary);
}

void block_summary_add(struct block_summary *summary, const struct kernel *kernel,
		       const uint8_t *text, size_t size, size_t ahead)
{
	kernel->add_grams(&summary->bitmaps, text, size + ahead);
	summary->gaps += kernel->add_gaps(&summary->bitmaps, text, size + ahead);
	kernel->add_bytes(&summary->histogram, text, size);
	summary->newlines += kernel->count_byte(text, size, '\n');
	summary->length += size;
}

void block_summary_histogram(const struct block_summary *summary, uint64_t *words)
{
	const uint8_t *counts = summary->histogram.counts;

	for (size_t i = 0; i < HISTOGRAM_ROWS / 8; i++, counts += 4)
		((uint8_t *)words)[i] |=
			(uint8_t)(counts[0] | counts[1] << 2 | counts[2] << 4 | counts[3] << 6);
}

void block_summary_column(const struct block_summary *summary, const struct kernel *kernel,
			  struct shape shape, uint64_t *words)
{
	memset(words, 0, HISTOGRAM_WORDS * sizeof *words);
	block_summary_histogram(summary, words);
	words += HISTOGRAM_WORDS;
	kernel->fold(words, shape.long_words, summary->bitmaps.long_grams);
	if (shape.short_words)
		kernel->fold(words + shape.long_words, shape.short_words,
			     summary->bitmaps.short_grams);
}
