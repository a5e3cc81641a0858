/* The loops over all counters treat the array as one long number, so they never look at a counter
 * alone. */
#include "filters/packed_counters.h"

#include <errno.h>
#include <stdlib.h>

int counters_init(struct counters *counters, uint32_t count, unsigned width)
{
	*counters = (struct counters){ .words = (size_t)bits_words((uint64_t)count * width),
				       .count = count,
				       .width = width,
				       .max = (1U << width) - 1 };
	for (unsigned bit = width - 1; bit < 64 * width; bit += width)
		counters->tops[bit / 64] |= UINT64_C(1) << bit % 64;
	counters->bits = calloc(counters->words + 1, 8);
	return counters->bits ? 0 : -ENOMEM;
}

void counters_release(struct counters *counters)
{
	free(counters->bits);
}

void counters_clear(struct counters *counters)
{
	memset(counters->bits, 0, counters->words * 8);
}

struct cursor {
	const uint8_t *word;
	unsigned phase; /* the word's number, modulo the width */
	bool carry;
};

/* The top bits, in the next word, of the counters above zero. Adding all ones to a counter's lower
 * bits carries into its top bit unless they are zero, and never beyond it. */
static inline uint64_t next_nonzero_tops(const struct counters *counters, struct cursor *cursor)
{
	const uint64_t word = le64_get(cursor->word);
	const uint64_t tops = counters->tops[cursor->phase];
	uint64_t sum;
	bool carry = __builtin_add_overflow(word & ~tops, ~tops, &sum);

	carry |= __builtin_add_overflow(sum, cursor->carry, &sum);
	cursor->carry = carry;
	cursor->word += 8;
	cursor->phase = cursor->phase + 1 == counters->width ? 0 : cursor->phase + 1;
	return (sum | word) & tops;
}

void counters_decrement(struct counters *counters)
{
	const unsigned width = counters->width;
	uint8_t *const end = counters->bits + counters->words * 8;
	struct cursor cursor = { .word = counters->bits };
	uint64_t tops = next_nonzero_tops(counters, &cursor);
	bool borrow = false;

	for (uint8_t *word = counters->bits; word < end; word += 8) {
		const uint64_t next_tops = next_nonzero_tops(counters, &cursor);
		const uint64_t ones = tops >> (width - 1) | next_tops << 1 << (64 - width);
		uint64_t lowered;
		const bool below = __builtin_sub_overflow(le64_get(word), ones, &lowered);

		borrow = __builtin_sub_overflow(lowered, borrow, &lowered) || below;
		le64_put(word, lowered);
		tops = next_tops;
	}
}

uint64_t counters_count_nonzero(const struct counters *counters)
{
	struct cursor cursor = { .word = counters->bits };
	uint64_t count = 0;

	for (size_t i = 0; i < counters->words; i++)
		count += (uint64_t)__builtin_popcountll(next_nonzero_tops(counters, &cursor));
	return count;
}
