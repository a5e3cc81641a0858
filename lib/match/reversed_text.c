#include "match/reversed_text.h"

#include "match/avx2.h"

#include <string.h>

static void pad(struct reversed_text *reversed, size_t size, uint8_t filler)
{
	const size_t rest = reversed->words * 64 - size - 1;

	reversed->bytes[0] = filler;
	reversed->bits[0] = byte_set_bit(filler);
	memset(reversed->bytes + size + 1, filler, rest);
	memset(reversed->bits + size + 1, byte_set_bit(filler), rest);
}

void reversed_text_fill_plain(struct reversed_text *reversed, const uint8_t *text, size_t size,
			      uint8_t filler)
{
	uint8_t all = 0;

	for (size_t i = 1; i <= size; i++) {
		all |= reversed->bytes[i] = text[size - i];
		reversed->bits[i] = byte_set_bit(text[size - i]);
	}
	reversed->is_ascii = all < 0x80;
	pad(reversed, size, filler);
}

void reversed_text_classify_plain(const struct reversed_text *reversed,
				  const struct byte_set *class, uint64_t *bitmap)
{
	for (size_t i = 0; i < reversed->words; i++) {
		uint64_t word = 0;

		for (size_t bit = 0; bit < 64; bit++)
			word |= (uint64_t)byte_set_has(class, reversed->bytes[i * 64 + bit]) << bit;
		bitmap[i] = word;
	}
}

#ifdef __x86_64__

/* Fills 32 bytes from the one before `end` backwards, and gives them. */
AVX2 static inline __m256i reverse_32(uint8_t *bytes, uint8_t *bits, const uint8_t *end)
{
	static const uint8_t backwards[16] = {
		15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0
	};
	const __m256i vector = _mm256_permute4x64_epi64(
		_mm256_shuffle_epi8(load(end - 32), shuffle_table(backwards)), 0x4e);

	_mm256_storeu_si256((void *)bytes, vector);
	_mm256_storeu_si256((void *)bits, set_bits(vector));
	return vector;
}

/* For 32 bytes or more. The first and last vectors overlap the others, which are aligned. */
AVX2 static void fill_avx2(struct reversed_text *reversed, const uint8_t *text, size_t size,
			   uint8_t filler)
{
	uint8_t *const bytes = reversed->bytes, *const bits = reversed->bits;
	__m256i all = reverse_32(bytes + 1, bits + 1, text + size) |
		      reverse_32(bytes + size - 31, bits + size - 31, text + 32);

	for (size_t at = 32; at + 31 <= size; at += 32)
		all |= reverse_32(bytes + at, bits + at, text + size + 1 - at);
	reversed->is_ascii = !top_bits(all);
	pad(reversed, size, filler);
}

AVX2 static void classify_avx2(const struct reversed_text *reversed, const struct byte_set *class,
			       uint64_t *bitmap)
{
	const __m256i low = shuffle_table(class->rows[0]), high = shuffle_table(class->rows[1]);
	const uint8_t *const bytes = reversed->bytes, *const bits = reversed->bits;
	const size_t halves = reversed->words * 2;
	uint8_t *const out = (uint8_t *)bitmap;
	uint32_t half;

	if (reversed->is_ascii || _mm256_testz_si256(high, high)) {
#pragma GCC unroll 4
		for (size_t i = 0; i < halves; i++) {
			half = (uint32_t)set_match_mask(
				_mm256_shuffle_epi8(low, load(bytes + i * 32)),
				load(bits + i * 32));
			memcpy(out + i * sizeof half, &half, sizeof half);
		}
		return;
	}
	for (size_t i = 0; i < halves; i++) {
		half = (uint32_t)set_match_mask(set_rows(low, high, load(bytes + i * 32)),
						load(bits + i * 32));
		memcpy(out + i * sizeof half, &half, sizeof half);
	}
}

#endif

void reversed_text_fill(struct reversed_text *reversed, const uint8_t *text, size_t size,
			uint8_t filler)
{
#ifdef __x86_64__
	if (size >= 32 && has_avx2()) {
		fill_avx2(reversed, text, size, filler);
		return;
	}
#endif
	reversed_text_fill_plain(reversed, text, size, filler);
}

void reversed_text_classify(const struct reversed_text *reversed, const struct byte_set *class,
			    uint64_t *bitmap)
{
#ifdef __x86_64__
	if (has_avx2()) {
		classify_avx2(reversed, class, bitmap);
		return;
	}
#endif
	reversed_text_classify_plain(reversed, class, bitmap);
}
