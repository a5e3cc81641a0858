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
 */
#ifndef FORMAT_GRAM_H
#define FORMAT_GRAM_H

#include "format/little_endian.h"

#include <stdbool.h>
#include <stdint.h>

enum {
	GRAM_LONG = 6,
	GRAM_SHORT = 4,
	GRAM_SEPARATOR_MAX = 0x2C, /* controls, space, quotes, parentheses, up to the comma */
	GRAM_POSITION_BITS = 17,
	GRAM_BITMAP_WORDS = (1 << GRAM_POSITION_BITS) / 64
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

#endif
