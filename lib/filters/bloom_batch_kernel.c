#include "filters/bloom_batch_kernel.h"

static inline uint64_t advance_key(struct key_group *group, size_t key, uint64_t bits)
{
	struct bloom_probe probe = { group->values[key], group->steps[key] };

	group->bits[key] = bloom_probe_next(&probe, bits);
	group->values[key] = probe.value;
	return group->bits[key];
}

static void advance_plain(struct key_group *group, uint64_t bits)
{
	for (size_t i = 0, count = group->count; i < count; i++)
		advance_key(group, i, bits);
}

/* In one loop, so that the arithmetic goes on while memory is waited for. */
static void fetch_plain(struct key_group *group, uint64_t bits, const uint8_t *words)
{
	for (size_t i = 0, count = group->count; i < count; i++)
		__builtin_prefetch(words + advance_key(group, i, bits) / 8);
}

/* All bits are tested before any key moves, so that no load waits for a store. */
static void drop_absent_plain(struct key_group *group, const uint8_t *words)
{
	size_t kept = 0;

	for (size_t first = 0, end = group->count; first < end; first += 64) {
		const size_t count = end - first < 64 ? end - first : 64;
		uint64_t found = 0;

		for (size_t i = count; i--;)
			found = 2 * found + bits_test_by_word(words, group->bits[first + i]);
		if (kept == first && found == UINT64_MAX >> (64 - count)) {
			kept += count;
			continue;
		}
		for (; found; found &= found - 1, kept++) {
			const size_t from = first + (size_t)__builtin_ctzll(found);

			group->values[kept] = group->values[from];
			group->steps[kept] = group->steps[from];
			group->keys[kept] = group->keys[from];
		}
	}
	group->count = kept;
}

struct batch_kernel batch_kernel_plain(void)
{
	return (struct batch_kernel){ advance_plain, fetch_plain, drop_absent_plain };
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

AVX512 static void advance_avx512(struct key_group *group, uint64_t bits)
{
	const __m512i scrambler = _mm512_set1_epi64((long long)BLOOM_SCRAMBLER);
	const __m512i scale = _mm512_set1_epi64((long long)bits);
	const size_t count = group->count;

	for (size_t i = 0; i < count; i += 8) {
		const __m512i values = _mm512_load_si512(group->values + i);
		const __m512i mixed =
			_mm512_mullo_epi64(_mm512_xor_si512(values, upper(values)), scrambler);

		_mm512_store_si512(group->bits + i, multiply_high(mixed, scale));
		_mm512_store_si512(group->values + i,
				   _mm512_add_epi64(values, _mm512_load_si512(group->steps + i)));
	}
}

AVX512 static void fetch_avx512(struct key_group *group, uint64_t bits, const uint8_t *words)
{
	advance_avx512(group, bits);
#pragma GCC unroll 4
	for (size_t i = 0; i < group->count; i++)
		__builtin_prefetch(words + group->bits[i] / 8);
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

AVX512 static void drop_absent_avx512(struct key_group *group, const uint8_t *words)
{
	const size_t count = group->count;
	__mmask8 found[GROUP_KEYS / 8];
	size_t kept = 0;

	/* The entries past the count hold bits of this set too, so they are safe to read. */
	for (size_t i = 0; i < count; i += 8) {
		const __m512i bits = _mm512_load_si512(group->bits + i);
		const __m512i held = gather_words(words, _mm512_srli_epi64(bits, 6));

		found[i / 8] =
			_mm512_test_epi64_mask(_mm512_rorv_epi64(held, bits), _mm512_set1_epi64(1));
		if (count - i < 8)
			found[i / 8] &= (__mmask8)((1U << (count - i)) - 1);
		kept += (size_t)__builtin_popcount(found[i / 8]);
	}
	group->count = kept;
	for (size_t i = 0, to = 0; i < count && kept < count; i += 8) {
		move_down(group->values, to, i, found[i / 8]);
		move_down(group->steps, to, i, found[i / 8]);
		move_down(group->keys, to, i, found[i / 8]);
		to += (size_t)__builtin_popcount(found[i / 8]);
	}
}
#endif

struct batch_kernel batch_kernel_best(void)
{
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
		return (struct batch_kernel){ advance_avx512, fetch_avx512, drop_absent_avx512 };
#endif
	return batch_kernel_plain();
}
