/* A set of bytes, laid out for a vector shuffle. A zeroed struct is empty. */
#ifndef LIB_MATCH_BYTE_SET_H
#define LIB_MATCH_BYTE_SET_H

#include <stdbool.h>
#include <stdint.h>

struct byte_set {
	uint8_t rows[2][16]; /* by a byte's top bit and its low four bits; the rest choose a bit */
};

static inline uint8_t byte_set_bit(uint8_t byte)
{
	return (uint8_t)(1U << (byte >> 4 & 7));
}

static inline void byte_set_add(struct byte_set *set, uint8_t byte)
{
	set->rows[byte >> 7][byte & 15] |= byte_set_bit(byte);
}

static inline void byte_set_merge(struct byte_set *set, const struct byte_set *more)
{
	for (unsigned i = 0; i < 32; i++)
		set->rows[i / 16][i % 16] |= more->rows[i / 16][i % 16];
}

static inline bool byte_set_has(const struct byte_set *set, uint8_t byte)
{
	return set->rows[byte >> 7][byte & 15] >> (byte >> 4 & 7) & 1;
}

#endif
