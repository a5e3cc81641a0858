/* What the AVX2 kernels of this folder share. Off x86-64 there is only has_avx2(). */
#ifndef LIB_MATCH_AVX2_H
#define LIB_MATCH_AVX2_H

#include "match/byte_set.h"

static inline bool has_avx2(void)
{
#ifdef __x86_64__
	return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#else
	return false;
#endif
}

#ifdef __x86_64__

#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,bmi2,popcnt")))

AVX2 static inline __m256i load(const uint8_t *bytes)
{
	return _mm256_loadu_si256((const void *)bytes);
}

AVX2 static inline uint64_t top_bits(__m256i vector)
{
	return (uint32_t)_mm256_movemask_epi8(vector);
}

AVX2 static inline __m256i shuffle_table(const uint8_t table[16])
{
	return _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table));
}

/* byte_set_bit() of each byte. */
AVX2 static inline __m256i set_bits(__m256i bytes)
{
	return _mm256_shuffle_epi8(_mm256_set1_epi64x((long long)UINT64_C(0x8040201008040201)),
				   _mm256_srli_epi16(bytes, 4) & _mm256_set1_epi8(7));
}

/* Each byte's row in a byte set, whose halves are given as shuffle tables. */
AVX2 static inline __m256i set_rows(__m256i low, __m256i high, __m256i bytes)
{
	return _mm256_shuffle_epi8(low, bytes) |
	       _mm256_shuffle_epi8(high, bytes ^ _mm256_set1_epi8(-128));
}

/* A bit for each byte that is in the set. */
AVX2 static inline uint64_t set_match_mask(__m256i rows, __m256i bits)
{
	return top_bits(_mm256_cmpeq_epi8(rows & bits, bits));
}

#endif
#endif
