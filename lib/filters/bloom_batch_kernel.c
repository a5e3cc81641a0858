#include "filters/bloom_interleave.h"

static inline uint64_t advance_key(struct wave *wave, size_t key, uint64_t bits)
{
	struct bloom_probe probe = { wave->values[key], wave->steps[key] };

	wave->bits[key] = bloom_probe_next(&probe, bits);
	wave->values[key] = probe.value;
	return wave->bits[key];
}

static void advance_plain(struct wave *wave, uint64_t bits)
{
	for (size_t i = 0, count = wave->count; i < count; i++)
		advance_key(wave, i, bits);
}

/* In one loop, so that the arithmetic goes on while memory is waited for. */
static void fetch_plain(struct wave *wave, uint64_t bits, const uint8_t *words)
{
	for (size_t i = 0, count = wave->count; i < count; i++)
		__builtin_prefetch(words + advance_key(wave, i, bits) / 8);
}

/* All bits are tested before any key moves, so that no load waits for a store. */
static void sift_plain(struct wave *wave, const uint8_t *words)
{
	size_t kept = 0;

	for (size_t first = 0, end = wave->count; first < end; first += 64) {
		const size_t count = end - first < 64 ? end - first : 64;
		uint64_t found = 0;

		for (size_t i = count; i--;)
			found = 2 * found + bits_test_by_word(words, wave->bits[first + i]);
		if (kept == first && found == UINT64_MAX >> (64 - count)) {
			kept += count;
			continue;
		}
		for (; found; found &= found - 1, kept++) {
			const size_t from = first + (size_t)__builtin_ctzll(found);

			wave->values[kept] = wave->values[from];
			wave->steps[kept] = wave->steps[from];
			wave->keys[kept] = wave->keys[from];
		}
	}
	wave->count = kept;
}

struct wave_kernel wave_kernel_plain(void)
{
	return (struct wave_kernel){ advance_plain, fetch_plain, sift_plain };
}

#ifdef __x86_64__
#include <immintrin.h>

#define AVX512 __attribute__((target("avx512f,avx512dq,popcnt")))

AVX512 static inline __m512i upper(__m512i value)
{
	return _mm512_srli_epi64(value, 32);
}

/* The upper 64 bits of each product, from those of its 32-bit halves. */
AVX512 static inline __m512i multiply_high(__m512i a, __m512i b)
{
	const __m512i first =
		_mm512_add_epi64(_mm512_mul_epu32(upper(a), b), upper(_mm512_mul_epu32(a, b)));
	const __m512i second = _mm512_add_epi64(_mm512_mul_epu32(a, upper(b)),
						_mm512_maskz_mov_epi32(0x5555, first));

	return _mm512_add_epi64(_mm512_mul_epu32(upper(a), upper(b)),
				_mm512_add_epi64(upper(first), upper(second)));
}

AVX512 static void advance_avx512(struct wave *wave, uint64_t bits)
{
	const __m512i scrambler = _mm512_set1_epi64((long long)BLOOM_SCRAMBLER);
	const __m512i scale = _mm512_set1_epi64((long long)bits);
	const size_t count = wave->count;

	for (size_t i = 0; i < count; i += 8) {
		const __m512i values = _mm512_load_si512(wave->values + i);
		const __m512i mixed =
			_mm512_mullo_epi64(_mm512_xor_si512(values, upper(values)), scrambler);

		_mm512_store_si512(wave->bits + i, multiply_high(mixed, scale));
		_mm512_store_si512(wave->values + i,
				   _mm512_add_epi64(values, _mm512_load_si512(wave->steps + i)));
	}
}

AVX512 static void fetch_avx512(struct wave *wave, uint64_t bits, const uint8_t *words)
{
	advance_avx512(wave, bits);
#pragma GCC unroll 4
	for (size_t i = 0; i < wave->count; i++)
		__builtin_prefetch(words + wave->bits[i] / 8);
}

AVX512 static inline void move_down(uint64_t *array, size_t to, size_t from, __mmask8 kept)
{
	_mm512_storeu_si512(array + to,
			    _mm512_maskz_compress_epi64(kept, _mm512_load_si512(array + from)));
}

/* Without the optimiser, gcc's intrinsic is a macro that converts its own mask. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsign-conversion"
AVX512 static inline __m512i gather_words(const uint8_t *words, __m512i indexes)
{
	return _mm512_i64gather_epi64(indexes, words, 8);
}
#pragma GCC diagnostic pop

AVX512 static void sift_avx512(struct wave *wave, const uint8_t *words)
{
	const size_t count = wave->count;
	__mmask8 found[WAVE_KEYS / 8];
	size_t kept = 0;

	/* The entries past the count hold bits of this set too, so they are safe to read. */
	for (size_t i = 0; i < count; i += 8) {
		const __m512i bits = _mm512_load_si512(wave->bits + i);
		const __m512i held = gather_words(words, _mm512_srli_epi64(bits, 6));

		found[i / 8] =
			_mm512_test_epi64_mask(_mm512_rorv_epi64(held, bits), _mm512_set1_epi64(1));
		if (count - i < 8)
			found[i / 8] &= (__mmask8)((1U << (count - i)) - 1);
		kept += (size_t)__builtin_popcount(found[i / 8]);
	}
	wave->count = kept;
	for (size_t i = 0, to = 0; i < count && kept < count; i += 8) {
		move_down(wave->values, to, i, found[i / 8]);
		move_down(wave->steps, to, i, found[i / 8]);
		move_down(wave->keys, to, i, found[i / 8]);
		to += (size_t)__builtin_popcount(found[i / 8]);
	}
}
#endif

struct wave_kernel wave_kernel_best(void)
{
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
		return (struct wave_kernel){ advance_avx512, fetch_avx512, sift_avx512 };
#endif
	return wave_kernel_plain();
}
