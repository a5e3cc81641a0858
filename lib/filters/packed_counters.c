/* The sweeps treat the array as one long number, so they never look at a cell alone. */
#include "filters/packed_counters.h"

#include <errno.h>
#include <stdlib.h>

int cells_init(struct cells *cells, uint32_t count, unsigned width)
{
	*cells = (struct cells){ .words = (size_t)bits_words((uint64_t)count * width),
				 .count = count,
				 .width = width,
				 .max = (1U << width) - 1 };
	for (unsigned bit = width - 1; bit < 64 * width; bit += width)
		cells->tops[bit / 64] |= UINT64_C(1) << bit % 64;
	cells->bits = calloc(cells->words + 1, 8);
	return cells->bits ? 0 : -ENOMEM;
}

void cells_release(struct cells *cells)
{
	free(cells->bits);
}

void cells_clear(struct cells *cells)
{
	memset(cells->bits, 0, cells->words * 8);
}

struct sweep {
	const uint8_t *word;
	unsigned phase; /* the word's number, modulo the width */
	bool carry;
};

/* The top bits, in the next word, of the cells above zero. Adding all ones to a cell's lower bits
 * carries into its top bit unless they are zero, and never beyond it. */
static inline uint64_t next_nonzero_tops(const struct cells *cells, struct sweep *sweep)
{
	const uint64_t word = le64_get(sweep->word);
	const uint64_t tops = cells->tops[sweep->phase];
	uint64_t sum;
	bool carry = __builtin_add_overflow(word & ~tops, ~tops, &sum);

	carry |= __builtin_add_overflow(sum, sweep->carry, &sum);
	sweep->carry = carry;
	sweep->word += 8;
	sweep->phase = sweep->phase + 1 == cells->width ? 0 : sweep->phase + 1;
	return (sum | word) & tops;
}

void cells_decrement(struct cells *cells)
{
	const unsigned width = cells->width;
	uint8_t *const end = cells->bits + cells->words * 8;
	struct sweep sweep = { .word = cells->bits };
	uint64_t tops = next_nonzero_tops(cells, &sweep);
	bool borrow = false;

	for (uint8_t *word = cells->bits; word < end; word += 8) {
		const uint64_t next_tops = next_nonzero_tops(cells, &sweep);
		const uint64_t ones = tops >> (width - 1) | next_tops << 1 << (64 - width);
		uint64_t lowered;
		const bool below = __builtin_sub_overflow(le64_get(word), ones, &lowered);

		borrow = __builtin_sub_overflow(lowered, borrow, &lowered) || below;
		le64_put(word, lowered);
		tops = next_tops;
	}
}

uint64_t cells_count_nonzero(const struct cells *cells)
{
	struct sweep sweep = { .word = cells->bits };
	uint64_t count = 0;

	for (size_t i = 0; i < cells->words; i++)
		count += (uint64_t)__builtin_popcountll(next_nonzero_tops(cells, &sweep));
	return count;
}
