#include "summary/kernel_common.h"

#include "format/bits.h"

static void add_grams(struct gram_bitmaps *bitmaps, const uint8_t *text, size_t size)
{
	size_t in_line = 0;

	for (size_t end = 1; end <= size; end++) {
		in_line = text[end - 1] == '\n' ? 0 : in_line + 1;
		if (in_line >= GRAM_SHORT)
			bits_set(bitmaps->short_grams,
				 gram_short_position(text + end - GRAM_SHORT));
		if (in_line >= GRAM_LONG && gram_is_long(text + end - GRAM_LONG))
			bits_set(bitmaps->long_grams, gram_long_position(text + end - GRAM_LONG));
	}
}

static size_t add_gaps(struct gram_bitmaps *bitmaps, const uint8_t *text, size_t size)
{
	size_t previous = 0, count = 0;

	for (size_t at = 1; at < size; at++) {
		if (gram_is_digit(text[at - 1]))
			add_wide_gap(bitmaps, text, size, at);
		if (!gram_is_gap(text[at - 1], text[at], at + 1 < size ? text[at + 1] : 0))
			continue;

		const bool is_near = previous && at - previous <= GAP_DISTANCE_MAX;

		set_gap_bits(bitmaps, text[at], text[previous],
			     is_near ? (uint32_t)(at - previous) : 0);
		if (text[at] <= GRAM_SEPARATOR_MAX)
			set_context_bits(bitmaps, text, size, at);
		previous = at;
		count++;
	}
	return count;
}

static void add_letters(struct letter_grams *letters, const uint8_t *text, size_t size)
{
	size_t in_a_row = 0;

	for (size_t end = 1; end <= size; end++) {
		in_a_row = gram_is_letter(text[end - 1]) ? in_a_row + 1 : 0;
		if (in_a_row < 3)
			continue;

		const uint32_t key = gram_triple_key(text + end - 3);

		bits_set(letters->triples, key);
		if (end < size && gram_is_letter(text[end]))
			letters->followers[key] |= UINT32_C(1) << (text[end] & 31);
	}
}

static void add_bytes(struct histogram *histogram, const uint8_t *text, size_t size)
{
	for (size_t i = 0; i < size; i++)
		count_one(histogram, text[i]);
}

static size_t count_byte(const uint8_t *text, size_t size, uint8_t byte)
{
	size_t count = 0;

	for (size_t i = 0; i < size; i++)
		count += text[i] == byte;
	return count;
}

static uint32_t count_bits(const uint64_t bitmap[GRAM_BITMAP_WORDS])
{
	return (uint32_t)bits_count(bitmap, GRAM_BITMAP_WORDS);
}

static void fold(uint64_t *filter, size_t words, const uint64_t bitmap[GRAM_BITMAP_WORDS])
{
	memset(filter, 0, words * sizeof *filter);
	for (size_t at = 0; at < GRAM_BITMAP_WORDS; at += words)
		bits_or(filter, bitmap + at,
			GRAM_BITMAP_WORDS - at < words ? GRAM_BITMAP_WORDS - at : words);
}

static void transpose(uint64_t words[64][TRANSPOSE_LANES])
{
	transpose_squares(words);
}

const struct kernel kernel_plain = {
	"plain",    add_grams,	add_gaps, add_letters, add_bytes,
	count_byte, count_bits, fold,	  transpose,
};
