#include "match/bit_parallel_ops.h"

#include <string.h>

typedef uint64_t word_pair __attribute__((vector_size(16)));

static inline word_pair pair_at(const uint64_t *words)
{
	word_pair pair;

	memcpy(&pair, words, sizeof pair);
	return pair;
}

/* Goes from the top down, so that it reads no word that it has written. */
static inline __attribute__((always_inline)) bool shift(uint64_t *out, const uint64_t *positions,
							size_t distance, const uint64_t *class,
							size_t words, bool may_stay)
{
	const size_t whole = distance / 64;
	const unsigned bits = distance % 64;
	word_pair any = { 0, 0 };
	size_t i = words;

	while (bits && i >= whole + 3) {
		i -= 2;

		word_pair pair = (pair_at(positions + i - whole) << bits |
				  pair_at(positions + i - whole - 1) >> (64 - bits)) &
				 pair_at(class + i);

		if (may_stay)
			pair |= pair_at(positions + i);
		memcpy(out + i, &pair, sizeof pair);
		any |= pair;
	}

	uint64_t left = any[0] | any[1];

	while (i--) {
		const uint64_t high = i >= whole ? positions[i - whole] : 0;
		const uint64_t low = i > whole ? positions[i - whole - 1] : 0;

		out[i] = ((high << bits | low >> 1 >> (63 - bits)) & class[i]) |
			 (may_stay ? positions[i] : 0);
		left |= out[i];
	}
	return left;
}

bool bitmap_advance(uint64_t *out, const uint64_t *positions, size_t distance,
		    const uint64_t *class, size_t words)
{
	/* The commonest distance is faster as a constant. */
	return distance == 1 ? shift(out, positions, 1, class, words, false)
			     : shift(out, positions, distance, class, words, false);
}

void bitmap_advance_or_stay(uint64_t *positions, size_t distance, const uint64_t *class,
			    size_t words)
{
	if (distance == 1)
		shift(positions, positions, 1, class, words, true);
	else
		shift(positions, positions, distance, class, words, true);
}

/*
 * Adding a bit to a row of ones carries it to the row's end, and flips every bit on the way. What
 * enters a word is the top mark of the word before, so the sums need no carry between them.
 */
void bitmap_advance_any(uint64_t *positions, const uint64_t *class, size_t words)
{
	uint64_t entering = 0;

	for (size_t i = 0; i < words; i++) {
		const uint64_t ones = class[i], first = positions[i] << 1 & ones;
		const uint64_t own = positions[i] | ((((first + ones) ^ ones) | first) & ones);
		const uint64_t word = own | (ones & ~(ones + 1) & entering);

		positions[i] = word;
		entering = 0 - (word >> 63);
	}
}

static inline uint64_t all_if(bool condition)
{
	return condition ? UINT64_MAX : 0;
}

static inline __attribute__((always_inline)) word_pair
at_boundaries(word_pair after, word_pair higher, unsigned boundaries)
{
	const word_pair before = after >> 1 | higher << 63;

	return (~before & ~after & all_if(boundaries & BOUNDARY_NEITHER)) |
	       (~before & after & all_if(boundaries & BOUNDARY_AFTER)) |
	       (before & ~after & all_if(boundaries & BOUNDARY_BEFORE)) |
	       (before & after & all_if(boundaries & BOUNDARY_BOTH));
}

static inline __attribute__((always_inline)) bool keep(uint64_t *positions, const uint64_t *class,
						       unsigned boundaries, size_t words)
{
	word_pair any = { 0, 0 };
	size_t i = 0;

	for (; i + 2 <= words; i += 2) {
		const word_pair pair =
			pair_at(positions + i) &
			at_boundaries(pair_at(class + i), pair_at(class + i + 1), boundaries);

		memcpy(positions + i, &pair, sizeof pair);
		any |= pair;
	}
	if (i < words)
		any |= positions[i] &= at_boundaries((word_pair){ class[i], 0 },
						     (word_pair){ class[i + 1], 0 }, boundaries)[0];
	return any[0] | any[1];
}

bool bitmap_keep_boundaries(uint64_t *positions, const uint64_t *class, unsigned boundaries,
			    size_t words)
{
	/* Those of ^, $ and -w are faster as constants. */
	if (boundaries == (BOUNDARY_NEITHER | BOUNDARY_AFTER))
		return keep(positions, class, BOUNDARY_NEITHER | BOUNDARY_AFTER, words);
	if (boundaries == (BOUNDARY_NEITHER | BOUNDARY_BEFORE))
		return keep(positions, class, BOUNDARY_NEITHER | BOUNDARY_BEFORE, words);
	return keep(positions, class, boundaries, words);
}

/* Each step joins two repeats of the length so far into one up to twice as long. */
const uint64_t *bitmap_repeats(uint64_t *room, const uint64_t *class, size_t length, size_t words)
{
	for (size_t known = 1; known < length; class = room) {
		const size_t step = known < length - known ? known : length - known;

		if (!bitmap_advance(room, class, step, class, words))
			return room;
		known += step;
	}
	return class;
}

bool bitmap_merge(uint64_t *positions, uint64_t *more, size_t words)
{
	uint64_t any = 0;

	for (size_t i = 0; i < words; i++) {
		more[i] &= ~positions[i];
		positions[i] |= more[i];
		any |= more[i];
	}
	return any;
}
