/*
 * Arrays of 64-bit words, each taken as one long number with its lowest word first, and the steps
 * of bit-parallel matching on them. `positions` has a bit for each place that a match can have
 * reached, and `class` one for each place that is reached by a byte of some class. So one operation
 * moves every match in a text on by a byte, or by a whole repeat of its class.
 *
 * Those that give a bool say whether any mark is left.
 */
#ifndef LIB_MATCH_BIT_PARALLEL_OPS_H
#define LIB_MATCH_BIT_PARALLEL_OPS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Which of the two bytes beside a place are in a class: the place's own bit is for the byte
 * after it, and the next higher bit for the byte before. */
enum boundary {
	BOUNDARY_NEITHER = 1 << 0,
	BOUNDARY_AFTER = 1 << 1,
	BOUNDARY_BEFORE = 1 << 2,
	BOUNDARY_BOTH = 1 << 3
};

/* out = positions << distance & class. `out` may be either of the two. */
bool bitmap_advance(uint64_t *out, const uint64_t *positions, size_t distance,
		    const uint64_t *class, size_t words);
/* positions |= positions << distance & class */
void bitmap_advance_or_stay(uint64_t *positions, size_t distance, const uint64_t *class,
			    size_t words);
/* Adds the places that any number of bytes of the class lead to. */
void bitmap_advance_any(uint64_t *positions, const uint64_t *class, size_t words);

/* Keeps the positions at these kinds of enum boundary. Reads one more word of the class. */
bool bitmap_keep_boundaries(uint64_t *positions, const uint64_t *class, unsigned boundaries,
			    size_t words);

/* The places that are reached by `length` bytes of the class in a row: in `room`, unless that is
 * the class itself. */
const uint64_t *bitmap_repeats(uint64_t *room, const uint64_t *class, size_t length, size_t words);

/* Adds `more` to the positions, and leaves in `more` only those that were new. */
bool bitmap_merge(uint64_t *positions, uint64_t *more, size_t words);

/* The highest bit that is set from `low` to `high`, both included, or SIZE_MAX. */
static inline size_t bitmap_last(const uint64_t *bits, size_t low, size_t high)
{
	size_t index = high / 64;
	uint64_t word = bits[index] & UINT64_MAX >> (63 - high % 64);

	while (!word && index > low / 64)
		word = bits[--index];
	if (!word)
		return SIZE_MAX;

	const size_t last = index * 64 + 63 - (size_t)__builtin_clzll(word);

	return last < low ? SIZE_MAX : last;
}

#endif
