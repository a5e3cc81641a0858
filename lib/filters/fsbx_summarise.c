/*
 * Fills an FSBX block. A large chunk repeats most of its pairs, so it only counts each in a table:
 * one increment a byte. A pass over the table then sums the histogram, and hashes each pair once.
 */
#include "filters/fsbx_summarise.h"

static void summarise_each(struct fsbx_block block, const uint8_t *data, size_t size)
{
	for (size_t i = 1; i < size; i++) {
		fsbx_count_add(&block, data[i - 1], 1);
		fsbx_pair_set(&block, fsbx_pair(data[i - 1], data[i]));
	}
}

/* A bit for each of 64 counters that is not zero. */
static uint64_t mark_nonzero(const uint32_t *pair_counts)
{
	uint8_t marks[64];
	uint64_t word = 0;

	for (unsigned i = 0; i < 64; i++)
		marks[i] = pair_counts[i] != 0;
#pragma GCC unroll 8
	for (unsigned i = 0; i < 64; i += 8)
		word |= le64_get(marks + i) * UINT64_C(0x0102040810204080) >> 56 << i;
	return word;
}

/* Takes the 64 pairs from `base` on, which share their first byte. */
static void flush_word(struct fsbx_block block, uint32_t *pair_counts, unsigned base)
{
	uint32_t sum = 0;

#pragma GCC unroll 16
	for (unsigned i = 0; i < 64; i++)
		sum += pair_counts[i];
	if (!sum)
		return;

	uint64_t word = mark_nonzero(pair_counts);

	memset(pair_counts, 0, 64 * sizeof *pair_counts);
	fsbx_count_add(&block, (uint8_t)(base >> 8), sum);
	if (block.exact) {
		const uint64_t old = le64_get(block.exact + base / 8);

		le64_put(block.exact + base / 8, old | word);
		word &= ~old;
	}
	for (; word; word &= word - 1)
		fsbx_bloom_set(block.bloom, block.bits, base + (unsigned)__builtin_ctzll(word));
}

void fsbx_summarise(struct fsbx_block *block, const uint8_t *data, size_t size,
		    uint32_t *pair_counts)
{
	/* Every other byte is counted as the first of a pair. */
	fsbx_count_add(block, data[size - 1], 1);
	if (size < FSBX_PAIR_COUNTS_FROM) {
		summarise_each(*block, data, size);
		return;
	}
#pragma GCC unroll 8
	for (size_t i = 0; i < size - 1; i++)
		pair_counts[__builtin_bswap16(le16_get(data + i))]++;
	for (unsigned base = 0; base < FSBX_PAIRS; base += 64)
		flush_word(*block, pair_counts + base, base);
}
