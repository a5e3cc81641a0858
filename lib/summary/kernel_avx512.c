#include "summary/kernel_common.h"

#ifdef __x86_64__
#include <immintrin.h>

#define AVX512 __attribute__((target("avx512f,avx512bw,avx512vpopcntdq,bmi,bmi2,popcnt")))

AVX512 KERNEL_INLINE __m512i lower_case(__m512i bytes)
{
	const __mmask64 upper = _mm512_cmplt_epu8_mask(
		_mm512_sub_epi8(bytes, _mm512_set1_epi8('A')), _mm512_set1_epi8(26));

	return _mm512_mask_add_epi8(bytes, upper, bytes, _mm512_set1_epi8(0x20));
}

AVX512 KERNEL_INLINE void put(struct scatter *scatter, size_t at, __m512i hash, __mmask16 valid,
			      int base)
{
	const __m512i position = _mm512_srli_epi32(hash, 32 - GRAM_POSITION_BITS);

	_mm512_storeu_si512(scatter->words + at, _mm512_or_si512(_mm512_srli_epi32(position, 5),
								 _mm512_set1_epi32(base)));
	/* A rotation takes its count modulo 32. */
	_mm512_storeu_si512(scatter->masks + at,
			    _mm512_maskz_rolv_epi32(valid, _mm512_set1_epi32(1), position));
}

/* The lanes whose six bytes have no separator at either end. */
AVX512 KERNEL_INLINE __mmask16 with_clean_ends(__mmask16 lanes, const uint8_t *text)
{
	const __m512i lowest =
		_mm512_min_epu8(_mm512_loadu_si512(text), _mm512_loadu_si512(text + 4));
	const __m512i separators =
		_mm512_subs_epu8(_mm512_set1_epi8(GRAM_SEPARATOR_MAX + 1), lowest);

	return _mm512_mask_testn_epi32_mask(lanes, separators, _mm512_set1_epi32(0xFFFF));
}

/* A load from offset i has the words at i, i + 4, i + 8... in its lanes. The long grams go after
 * the short ones, packed together. */
AVX512 KERNEL_INLINE size_t hash_stride(struct scatter *scatter, const uint8_t *text)
{
	size_t count = STRIDE;

	for (size_t at = 0; at < STRIDE; at += 64) {
		__m512i mixed[GRAM_LONG];
		__mmask16 valid[GRAM_LONG];

#pragma GCC unroll 6
		for (size_t i = 0; i < GRAM_LONG; i++) {
			const __m512i bytes = _mm512_loadu_si512(text + at + i);
			const __m512i newlines = _mm512_movm_epi8(
				_mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8('\n')));

			valid[i] = _mm512_testn_epi32_mask(newlines, newlines);
			mixed[i] = _mm512_mullo_epi32(lower_case(bytes),
						      _mm512_set1_epi32((int)GRAM_MIX_WORD));
		}
#pragma GCC unroll 4
		for (size_t i = 0; i < 4; i++) {
			const __m512i head =
				_mm512_mullo_epi32(mixed[i], _mm512_set1_epi32((int)GRAM_MIX_PAIR));
			const __m512i hash = _mm512_add_epi32(head, mixed[i + 2]);
			const __mmask16 grams = with_clean_ends(valid[i], text + at + i);

			put(scatter, at + 16 * i, mixed[i], valid[i], SHORT_GRAMS_AT);
			put(scatter, count, _mm512_mask_compress_epi32(hash, grams, hash), 0xFFFF,
			    0);
			count += (size_t)__builtin_popcount(grams);
		}
	}
	put(scatter, count, _mm512_loadu_si512(text), 0, 0);
	return count;
}

AVX512 KERNEL_INLINE uint64_t in_range(const uint8_t *text, uint8_t with, uint8_t low,
				       uint8_t count)
{
	const __m512i bytes =
		_mm512_or_si512(_mm512_loadu_si512(text), _mm512_set1_epi8((char)with));

	return _mm512_cmplt_epu8_mask(_mm512_sub_epi8(bytes, _mm512_set1_epi8((char)low)),
				      _mm512_set1_epi8((char)count));
}

AVX512 KERNEL_INLINE uint64_t unfull(const struct histogram *histogram, const uint8_t *text)
{
	const __m512i ascii =
		_mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)histogram->full[0]));
	const __m512i high =
		_mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)histogram->full[1]));
	const __m512i bytes = _mm512_loadu_si512(text);
	const __m512i flipped = _mm512_xor_si512(bytes, _mm512_set1_epi8(-128));
	const __m512i set = _mm512_or_si512(_mm512_shuffle_epi8(ascii, bytes),
					    _mm512_shuffle_epi8(high, flipped));
	const __m512i row = _mm512_and_si512(_mm512_srli_epi16(bytes, 4), _mm512_set1_epi8(7));

	return _mm512_testn_epi8_mask(
		set, _mm512_shuffle_epi8(_mm512_set1_epi64((long long)0x8040201008040201), row));
}

DEFINE_KERNEL(avx512, AVX512);
#endif
