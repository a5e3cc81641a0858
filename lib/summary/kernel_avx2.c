#include "summary/kernel_common.h"

#ifdef __x86_64__
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))

AVX2 KERNEL_INLINE __m256i lower_case(__m256i bytes)
{
	const __m256i from_a = _mm256_add_epi8(bytes, _mm256_set1_epi8(128 - 'A'));
	const __m256i upper = _mm256_cmpgt_epi8(_mm256_set1_epi8(-128 + 26), from_a);

	return _mm256_or_si256(bytes, _mm256_and_si256(upper, _mm256_set1_epi8(0x20)));
}

AVX2 KERNEL_INLINE void put(struct scatter *scatter, size_t at, __m256i hash, __m256i valid,
			    int base)
{
	const __m256i position = _mm256_srli_epi32(hash, 32 - GRAM_POSITION_BITS);
	const __m256i bit = _mm256_and_si256(position, _mm256_set1_epi32(31));

	_mm256_store_si256(
		(__m256i *)(scatter->words + at),
		_mm256_or_si256(_mm256_srli_epi32(position, 5), _mm256_set1_epi32(base)));
	_mm256_store_si256((__m256i *)(scatter->masks + at),
			   _mm256_sllv_epi32(_mm256_srli_epi32(valid, 31), bit));
}

/* Bytes that are not zero where the text has a separator. */
AVX2 KERNEL_INLINE __m256i separators(const uint8_t *text)
{
	return _mm256_subs_epu8(_mm256_set1_epi8(GRAM_SEPARATOR_MAX + 1),
				_mm256_loadu_si256((const __m256i *)text));
}

/* A load from offset i has the words at i, i + 4, i + 8... in its lanes. */
AVX2 KERNEL_INLINE size_t hash_stride(struct scatter *scatter, const uint8_t *text)
{
	for (size_t at = 0; at < STRIDE; at += 32) {
		__m256i mixed[GRAM_LONG], valid[GRAM_LONG];

#pragma GCC unroll 6
		for (size_t i = 0; i < GRAM_LONG; i++) {
			const __m256i bytes = _mm256_loadu_si256((const __m256i *)(text + at + i));
			const __m256i newlines = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8('\n'));

			valid[i] = _mm256_cmpeq_epi32(newlines, _mm256_setzero_si256());
			mixed[i] = _mm256_mullo_epi32(lower_case(bytes),
						      _mm256_set1_epi32((int)GRAM_MIX_WORD));
		}
#pragma GCC unroll 4
		for (size_t i = 0; i < 4; i++) {
			const __m256i head =
				_mm256_mullo_epi32(mixed[i], _mm256_set1_epi32((int)GRAM_MIX_PAIR));

			const __m256i ends =
				_mm256_slli_epi32(_mm256_or_si256(separators(text + at + i),
								  separators(text + at + i + 4)),
						  16);

			put(scatter, 2 * at + 16 * i, mixed[i], valid[i], SHORT_GRAMS_AT);
			put(scatter, 2 * at + 16 * i + 8, _mm256_add_epi32(head, mixed[i + 2]),
			    _mm256_and_si256(valid[i],
					     _mm256_cmpeq_epi32(ends, _mm256_setzero_si256())),
			    0);
		}
	}
	return (size_t)2 * STRIDE;
}

AVX2 KERNEL_INLINE uint64_t in_range(const uint8_t *text, uint8_t with, uint8_t low, uint8_t count)
{
	uint64_t found = 0;

#pragma GCC unroll 2
	for (size_t half = 0; half < CLASS_READS; half += 32) {
		const __m256i bytes =
			_mm256_or_si256(_mm256_loadu_si256((const __m256i *)(text + half)),
					_mm256_set1_epi8((char)with));
		const __m256i from_low =
			_mm256_add_epi8(bytes, _mm256_set1_epi8((char)(128 - low)));

		found |= (uint64_t)(uint32_t)_mm256_movemask_epi8(
				 _mm256_cmpgt_epi8(_mm256_set1_epi8((char)(count - 128)), from_low))
			 << half;
	}
	return found;
}

AVX2 KERNEL_INLINE uint64_t unfull(const struct histogram *histogram, const uint8_t *text)
{
	const __m256i ascii =
		_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)histogram->full[0]));
	const __m256i high =
		_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)histogram->full[1]));
	const __m256i powers = _mm256_set1_epi64x((long long)0x8040201008040201);
	uint64_t found = 0;

	for (size_t half = 0; half < 64; half += 32) {
		const __m256i bytes = _mm256_loadu_si256((const __m256i *)(text + half));
		const __m256i flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(-128));
		const __m256i set = _mm256_or_si256(_mm256_shuffle_epi8(ascii, bytes),
						    _mm256_shuffle_epi8(high, flipped));
		const __m256i bit = _mm256_shuffle_epi8(
			powers, _mm256_and_si256(_mm256_srli_epi16(bytes, 4), _mm256_set1_epi8(7)));
		const __m256i absent =
			_mm256_cmpeq_epi8(_mm256_and_si256(set, bit), _mm256_setzero_si256());

		found |= (uint64_t)(uint32_t)_mm256_movemask_epi8(absent) << half;
	}
	return found;
}

DEFINE_KERNEL(avx2, AVX2);
#endif
