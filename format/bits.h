/*
 * Arrays of bits. Bit i is bit i % 8 of byte i / 8, which on disk is also bit i % 64 of the
 * little-endian word i / 64. So one layout serves memory and every format.
 */
#ifndef FORMAT_BITS_H
#define FORMAT_BITS_H

#include "format/little_endian.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* How many 64-bit words hold this many bits. */
static inline uint64_t bits_words(uint64_t count)
{
	return count / 64 + (count % 64 != 0);
}

static inline bool bits_test(const void *bits, uint64_t index)
{
	return ((const uint8_t *)bits)[index / 8] >> (index % 8) & 1;
}

/* The same in an array of whole words, which is quicker. */
static inline bool bits_test_by_word(const void *bits, uint64_t index)
{
	return le64_get((const uint8_t *)bits + index / 64 * 8) >> (index % 64) & 1;
}

static inline void bits_set(void *bits, uint64_t index)
{
	((uint8_t *)bits)[index / 8] |= (uint8_t)(1U << (index % 8));
}

/* The 64 bits from this index on. Reads the word that holds the first of them, and the next. */
static inline uint64_t bits_get_word(const void *bits, uint64_t index)
{
	const uint8_t *word = (const uint8_t *)bits + index / 64 * 8;
	const unsigned shift = index % 64;

	return le64_get(word) >> shift | le64_get(word + 8) << 1 << (63 - shift);
}

/* ORs in 64 bits from this index on. Touches the same words as bits_get_word(). */
static inline void bits_or_word(void *bits, uint64_t index, uint64_t value)
{
	uint8_t *word = (uint8_t *)bits + index / 64 * 8;
	const unsigned shift = index % 64;

	le64_put(word, le64_get(word) | value << shift);
	le64_put(word + 8, le64_get(word + 8) | value >> 1 >> (63 - shift));
}

/* The first set bit from `from` on, or `end`, in an array of whole words. */
static inline uint64_t next_set_bit(const void *bits, uint64_t from, uint64_t end)
{
	while (from < end) {
		const uint64_t word = le64_get((const uint8_t *)bits + from / 64 * 8) >> from % 64;

		if (word) {
			from += (uint64_t)__builtin_ctzll(word);
			break;
		}
		from = (from | 63) + 1;
	}
	return from < end ? from : end;
}

static inline uint64_t bits_count(const void *bits, size_t words)
{
	uint64_t count = 0;

	for (size_t i = 0; i < words; i++)
		count += (uint64_t)__builtin_popcountll(le64_get((const uint8_t *)bits + i * 8));
	return count;
}

static inline void bits_or(void *restrict into, const void *restrict from, size_t words)
{
	uint8_t *to = into;

	for (size_t i = 0; i < words * 8; i += 8)
		le64_put(to + i, le64_get(to + i) | le64_get((const uint8_t *)from + i));
}

#endif
