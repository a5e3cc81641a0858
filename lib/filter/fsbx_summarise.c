/*
 * Fills an FSBX block. A large piece repeats most of its pairs, so it only marks each in a table of
 * bytes, with a store that waits for nothing. A sweep of the table then hashes each pair once.
 */
#include "filter/fsbx.h"

/* Equal bytes in a row would wait for each other's counter, so there are several. */
#define TALLIES 4

static void summarise_each(struct fsbx_block block, const uint8_t *data, size_t size)
{
	for (size_t i = 0; i < size; i++)
		fsbx_count_add(&block, data[i], 1);
	for (size_t i = 1; i < size; i++)
		fsbx_pair_set(&block, fsbx_pair(data[i - 1], data[i]));
}

/* Packs 64 marks, each 0 or 1, into the bits of a word. */
static uint64_t pack_marks(const uint8_t *marks)
{
	uint64_t word = 0;

#pragma GCC unroll 8
	for (unsigned i = 0; i < 64; i += 8)
		word |= le64_get(marks + i) * UINT64_C(0x0102040810204080) >> 56 << i;
	return word;
}

/* Only a byte that was counted can begin a marked pair. */
static void sweep_row(struct fsbx_block block, uint8_t *seen, unsigned first)
{
	for (unsigned base = fsbx_pair(first, 0); base <= fsbx_pair(first, 255); base += 64) {
		uint64_t word = pack_marks(seen + base);

		memset(seen + base, 0, 64);
		if (block.exact) {
			const uint64_t old = le64_get(block.exact + base / 8);

			le64_put(block.exact + base / 8, old | word);
			word &= ~old;
		}
		for (; word; word &= word - 1)
			fsbx_bloom_set(block.bloom, block.bits,
				       base + (unsigned)__builtin_ctzll(word));
	}
}

void fsbx_summarise(struct fsbx_block *block, const uint8_t *data, size_t size, uint8_t *seen)
{
	if (size < FSBX_SWEEP_FROM) {
		summarise_each(*block, data, size);
		return;
	}
	uint32_t tallies[TALLIES][256] = { 0 };
	unsigned pair = data[0];
	size_t at = 1;

	tallies[0][data[0]]++;
	for (; at + TALLIES <= size; at += TALLIES) {
#pragma GCC unroll 4
		for (unsigned i = 0; i < TALLIES; i++) {
			pair = fsbx_pair(pair & 255, data[at + i]);
			tallies[i][pair & 255]++;
			seen[pair] = 1;
		}
	}
	for (; at < size; at++) {
		tallies[0][data[at]]++;
		seen[fsbx_pair(data[at - 1], data[at])] = 1;
	}
	for (unsigned byte = 0; byte < 256; byte++) {
		uint32_t count = 0;

		for (unsigned i = 0; i < TALLIES; i++)
			count += tallies[i][byte];
		fsbx_count_add(block, (uint8_t)byte, count);
		if (count)
			sweep_row(*block, seen, byte);
	}
}
