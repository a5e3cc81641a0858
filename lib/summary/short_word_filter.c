#include "summary/short_word_filter.h"

#include "format/bits.h"

#include <string.h>

/* The first key in the set from this one on, or LETTER_TRIPLES. */
static uint32_t next_triple(const uint64_t *triples, uint32_t from)
{
	return (uint32_t)next_set_bit(triples, from, LETTER_TRIPLES);
}

void letter_filter_end_block(struct letter_filter *filter, struct block_summary *summary)
{
	uint64_t *triples = filter->grams.triples;

	for (uint32_t key = 0; (key = next_triple(triples, key)) < LETTER_TRIPLES; key++)
		bits_set(summary->bitmaps.short_grams, gram_key_position(key, 0));
	summary->has_triples = true;
	bits_or(filter->triples, triples, LETTER_TRIPLES / 64);
	memset(triples, 0, sizeof filter->grams.triples);
}

uint32_t letter_filter_count(const struct letter_filter *filter)
{
	uint32_t count = 0;

	for (uint32_t key = 0; (key = next_triple(filter->triples, key)) < LETTER_TRIPLES; key++)
		count += 1 + (uint32_t)__builtin_popcount(filter->grams.followers[key]);
	return count;
}

static void add_key(uint64_t *words, struct shape shape, uint32_t key)
{
	for (uint32_t i = 0; i < shape.letter_hashes; i++)
		bits_set(words, gram_letter_bit(key, i, shape.letter_words * 64));
}

void letter_filter_write(const struct letter_filter *filter, struct shape shape, uint64_t *words)
{
	memset(words, 0, shape.letter_words * sizeof *words);
	for (uint32_t key = 0; (key = next_triple(filter->triples, key)) < LETTER_TRIPLES; key++) {
		add_key(words, shape, key);
		for (uint32_t left = filter->grams.followers[key]; left; left &= left - 1)
			add_key(words, shape, gram_quad_key(key, (uint32_t)__builtin_ctz(left)));
	}
}

void letter_filter_clear(struct letter_filter *filter)
{
	for (uint32_t key = 0; (key = next_triple(filter->triples, key)) < LETTER_TRIPLES; key++)
		filter->grams.followers[key] = 0;
	memset(filter->triples, 0, sizeof filter->triples);
}
