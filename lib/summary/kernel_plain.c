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
	"plain", add_grams, add_bytes, count_byte, count_bits, fold, transpose,
};
