#include "summary/common_grams.h"

#include <string.h>
#include <sys/param.h>

enum {
	LENGTHS = 2,
	STEP = 32 /* words that are counted together, in the first-level cache */
};

static uint64_t *bitmap_of(struct gram_bitmaps *bitmaps, unsigned length)
{
	return length ? bitmaps->short_grams : bitmaps->long_grams;
}

static const uint64_t *bitmap_in(const struct gram_bitmaps *bitmaps, unsigned length)
{
	return length ? bitmaps->short_grams : bitmaps->long_grams;
}

static size_t filter_words(struct shape shape, unsigned length)
{
	return length ? shape.short_words : shape.long_words;
}

/* Adds two bitmaps to one digit of the counts, and gives what that carries. */
static void add_two(uint64_t *restrict digit, const uint64_t *restrict a,
		    const uint64_t *restrict b, uint64_t *restrict carry)
{
	for (size_t i = 0; i < STEP; i++) {
		const uint64_t odd = a[i] ^ b[i];

		carry[i] = (a[i] & b[i]) | (odd & digit[i]);
		digit[i] ^= odd;
	}
}

/* Adds the bitmaps in pairs, their carries in pairs to the next digit, and so on. */
static void count_step(uint64_t counts[GRAM_COUNT_BITS][STEP], const uint64_t **bitmaps,
		       uint32_t count)
{
	static const uint64_t zeros[STEP];
	uint64_t carries[2][1 << (GRAM_COUNT_BITS - 1)][STEP];

	for (unsigned digit = 0; digit < GRAM_COUNT_BITS; digit++, count = (count + 1) / 2) {
		for (uint32_t i = 0; i < count; i += 2) {
			uint64_t *carry = carries[digit % 2][i / 2];

			add_two(counts[digit], bitmaps[i], i + 1 < count ? bitmaps[i + 1] : zeros,
				carry);
			bitmaps[i / 2] = carry;
		}
	}
}

void common_grams_count(struct common_grams *common, struct block_summary *const *blocks,
			uint32_t count)
{
	common->blocks = count;
	for (unsigned length = 0; length < LENGTHS; length++) {
		for (size_t at = 0; at < GRAM_BITMAP_WORDS; at += STEP) {
			uint64_t counts[GRAM_COUNT_BITS][STEP] = { 0 };
			const uint64_t *bitmaps[1 << GRAM_COUNT_BITS];

			for (uint32_t i = 0; i < count; i++)
				bitmaps[i] = bitmap_in(&blocks[i]->bitmaps, length) + at;
			count_step(counts, bitmaps, count);
			for (unsigned digit = 0; digit < GRAM_COUNT_BITS; digit++)
				memcpy(bitmap_of(&common->counts[digit], length) + at,
				       counts[digit], sizeof *counts);
		}
	}
}

static void and_not(uint64_t *restrict bitmap, const uint64_t *restrict taken)
{
	for (size_t i = 0; i < GRAM_BITMAP_WORDS; i++)
		bitmap[i] &= ~taken[i];
}

void common_grams_remove(const struct common_grams *common, struct gram_bitmaps *block)
{
	for (unsigned length = 0; length < LENGTHS; length++)
		and_not(bitmap_of(block, length), bitmap_in(&common->selected, length));
}

static uint32_t count_positions(const struct kernel *kernel, const struct gram_bitmaps *bitmaps)
{
	return kernel->count_bits(bitmaps->long_grams) + kernel->count_bits(bitmaps->short_grams);
}

uint32_t common_grams_own(struct common_grams *common, const struct kernel *kernel,
			  const struct gram_bitmaps *block)
{
	common->scratch = *block;
	common_grams_remove(common, &common->scratch);
	return count_positions(kernel, &common->scratch);
}

/* One step of comparing the counts with a number, from the lowest digit up. */
static void compare_digit(uint64_t *restrict at_least, const uint64_t *restrict digits, bool is_one)
{
	const uint64_t is_zero = is_one ? 0 : UINT64_MAX;

	for (size_t i = 0; i < GRAM_BITMAP_WORDS; i++)
		at_least[i] = (at_least[i] & digits[i]) | ((at_least[i] | digits[i]) & is_zero);
}

struct gram_shares common_grams_select(struct common_grams *common, const struct kernel *kernel,
				       uint32_t least)
{
	uint64_t own = 0;

	memset(&common->selected, 0xFF, sizeof common->selected);
	for (unsigned digit = 0; digit < GRAM_COUNT_BITS; digit++)
		for (unsigned length = 0; length < LENGTHS; length++)
			compare_digit(bitmap_of(&common->selected, length),
				      bitmap_in(&common->counts[digit], length),
				      least >> digit & 1);
	for (unsigned digit = 0; (least - 1) >> digit; digit++)
		own += (uint64_t)common_grams_own(common, kernel, &common->counts[digit]) << digit;
	return (struct gram_shares){ count_positions(kernel, &common->selected),
				     (double)own / common->blocks };
}

void common_grams_fold(struct common_grams *common, const struct kernel *kernel, struct shape shape,
		       uint32_t columns)
{
	for (unsigned length = 0; length < LENGTHS; length++) {
		const size_t words = filter_words(shape, length) * columns;
		uint64_t *selected = bitmap_of(&common->selected, length);
		uint64_t *folded = bitmap_of(&common->scratch, length);

		if (words >= GRAM_BITMAP_WORDS)
			continue;
		kernel->fold(folded, words, selected);
		for (size_t at = 0; at < GRAM_BITMAP_WORDS; at += words)
			memcpy(selected + at, folded,
			       MIN(words, GRAM_BITMAP_WORDS - at) * sizeof *folded);
	}
}

void common_grams_column(const struct common_grams *common, struct shape shape, uint32_t column,
			 uint64_t *words)
{
	memset(words, 0, shape_words(shape) * sizeof *words);
	words += HISTOGRAM_WORDS;
	for (unsigned length = 0; length < LENGTHS; length++) {
		const size_t count = filter_words(shape, length), first = column * count;

		if (first < GRAM_BITMAP_WORDS)
			memcpy(words, bitmap_in(&common->selected, length) + first,
			       MIN(count, GRAM_BITMAP_WORDS - first) * sizeof *words);
		words += count;
	}
}
