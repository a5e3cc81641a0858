/*
 * Which bit of a filter stands for a gram.
 *
 * A gram is 6 (long) or 4 (short) bytes of one line, with ASCII letters in lower case. It hashes
 * to a position in a bitmap of fixed size, one for each length. A filter is that bitmap folded:
 * position p becomes bit p % size. One bit for each gram and a half-full filter prune more than
 * a textbook Bloom filter of the same size, because a query tests many grams.
 *
 * A long gram may have a separator only in its middle two bytes. The others are many, and tell
 * little that the short grams do not.
 *
 * Two more kinds of key serve patterns that have few grams, and set several bits each. A letter
 * gram is 3 or 4 ASCII letters in a row. A gap is what stands between two numbers, such as the dot
 * of an address.
 */
#ifndef FORMAT_GRAM_H
#define FORMAT_GRAM_H

#include "format/little_endian.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	GRAM_LONG = 6,
	GRAM_SHORT = 4,
	GRAM_SEPARATOR_MAX = 0x2C, /* controls, space, quotes, parentheses, up to the comma */
	GRAM_POSITION_BITS = 17,
	GRAM_BITMAP_WORDS = (1 << GRAM_POSITION_BITS) / 64,

	LETTER_BITS = 5,
	LETTER_TRIPLES = 1 << 3 * LETTER_BITS,

	GAP_WIDE = 0x80, /* the symbol of any character past ASCII */
	GAP_WIDE_BYTES_MAX = 6,
	GAP_DISTANCE_MAX = 8,
	GAP_HASHES = 6,
	GAP_PAIR_HASHES = 3,
	GAP_CONTEXT = 2, /* bytes on either side */
	GAP_CONTEXT_HASHES = 3,

	/* The bytes that one key can depend on: two gaps, and a digit on either side. */
	GRAM_SPAN_MAX = GAP_DISTANCE_MAX + 3
};

#define GRAM_MIX_WORD UINT32_C(0x9E3779B1)
#define GRAM_MIX_PAIR UINT32_C(0x85EBCA77)

/* The four bytes here, with A to Z in lower case, times GRAM_MIX_WORD. */
static inline uint32_t gram_mix(const uint8_t *bytes)
{
	const uint32_t word = le32_get(bytes), low = word & 0x7F7F7F7F;
	const uint32_t upper = (low + 0x3F3F3F3F) & ~(low + 0x25252525) & ~word & 0x80808080;

	return (word | upper >> 2) * GRAM_MIX_WORD;
}

static inline uint32_t gram_short_position(const uint8_t *gram)
{
	return gram_mix(gram) >> (32 - GRAM_POSITION_BITS);
}

/* Whether these six bytes of a line are a long gram. */
static inline bool gram_is_long(const uint8_t *bytes)
{
	return bytes[0] > GRAM_SEPARATOR_MAX && bytes[1] > GRAM_SEPARATOR_MAX &&
	       bytes[4] > GRAM_SEPARATOR_MAX && bytes[5] > GRAM_SEPARATOR_MAX;
}

static inline uint32_t gram_long_position(const uint8_t *gram)
{
	return (gram_mix(gram) * GRAM_MIX_PAIR + gram_mix(gram + 2)) >> (32 - GRAM_POSITION_BITS);
}

/* Hash number `which` of a key, which is below 2^24. */
static inline uint32_t gram_key_hash(uint32_t key, uint32_t which)
{
	const uint32_t mixed = (key | which << 24) * GRAM_MIX_WORD;

	return (mixed ^ mixed >> 15) * GRAM_MIX_PAIR;
}

/* In the bitmap of short grams. */
static inline uint32_t gram_key_position(uint32_t key, uint32_t which)
{
	return gram_key_hash(key, which) >> (32 - GRAM_POSITION_BITS);
}

/* The bit of a letter filter, which is not folded from a bitmap. */
static inline uint32_t gram_letter_bit(uint32_t key, uint32_t which, uint32_t filter_bits)
{
	return (uint32_t)((uint64_t)gram_key_hash(key, which + 1) * filter_bits >> 32);
}

static inline bool gram_is_letter(uint8_t byte)
{
	return (uint8_t)((byte | 0x20) - 'a') < 26;
}

static inline bool gram_is_digit(uint8_t byte)
{
	return (uint8_t)(byte - '0') < 10;
}

/* The key of three letters. */
static inline uint32_t gram_triple_key(const uint8_t *letters)
{
	return (letters[0] & 31U) | (letters[1] & 31U) << LETTER_BITS |
	       (letters[2] & 31U) << 2 * LETTER_BITS;
}

/* The key of four letters, from that of the first three. */
static inline uint32_t gram_quad_key(uint32_t triple, uint32_t letter)
{
	return triple | (letter & 31) << 3 * LETTER_BITS;
}

/* The symbol of a byte that is a gap. */
static inline uint32_t gram_gap_symbol(uint8_t byte)
{
	return gram_is_letter(byte) ? byte | 0x20U : byte;
}

/* Whether a byte between these two is a gap. Hex digits are none, since ids are full of them. */
static inline bool gram_is_gap(uint8_t before, uint8_t byte, uint8_t after)
{
	return gram_is_digit(before) && gram_is_digit(after) && byte < 0x80 && byte != '\n' &&
	       !gram_is_digit(byte) && (uint8_t)((byte | 0x20) - 'a') >= 6;
}

/* Whether these bytes, which follow a digit, start with a few above 127 and then a digit. */
static inline bool gram_is_wide_gap(const uint8_t *bytes, size_t size)
{
	size_t length = 0;

	while (length < size && length < GAP_WIDE_BYTES_MAX && bytes[length] >= 0x80)
		length++;
	return length && length < size && gram_is_digit(bytes[length]);
}

static inline uint32_t gram_gap_key(uint32_t symbol)
{
	return symbol | UINT32_C(1) << 23;
}

/* The key of a gap and the one before it, which is up to GAP_DISTANCE_MAX bytes away. */
static inline uint32_t gram_gap_pair_key(uint32_t symbol, uint32_t previous, uint32_t distance)
{
	return gram_gap_key(symbol) | previous << 8 | distance << 16;
}

/* Few long grams hold a separator, so a gap that is one has a key with its context instead. Its
 * hashes are numbered from GAP_HASHES on, since other keys may equal it. */
static inline uint32_t gram_gap_context_position(const uint8_t *gap, uint32_t which)
{
	const uint32_t key = (gap[-2] & 31U) | (gap[-1] & 15U) << 5 | (gap[1] & 15U) << 9 |
			     (gap[2] & 31U) << 13 | (uint32_t)gap[0] << 18;

	return gram_key_position(key, GAP_HASHES + which);
}

#endif
