#include "time/timestamp_prefilter.h"

#include "time/time_syntax.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

enum {
	REACH = 10 /* the last byte of an epoch's seconds, from the byte before it */
};

/* An end of line, a blank, a quote, a colon or an equals sign. */
static bool may_precede_epoch(uint8_t byte)
{
	return byte <= '"' || byte == ':' || byte == '=';
}

size_t timestamp_prefilter_find_plain(const uint8_t *text, size_t from, size_t to, size_t size)
{
	for (; from < to && from + 3 < size; from++) {
		const uint8_t *at = text + from;

		if (at[0] == ':' && at[3] == ':' && is_digit(at[2]))
			return from;
		if (at[1] == '1' && from + REACH < size && is_digit(at[REACH]) && is_digit(at[2]) &&
		    may_precede_epoch(at[0]) && is_digit(at[4]) && is_digit(at[7]))
			return from;
	}
	return to;
}

#ifdef __x86_64__

#define AVX2 __attribute__((target("avx2")))

AVX2 static inline __m256i load(const uint8_t *at)
{
	return _mm256_loadu_si256((const void *)at);
}

AVX2 static inline __m256i equal(const uint8_t *at, char byte)
{
	return _mm256_cmpeq_epi8(load(at), _mm256_set1_epi8(byte));
}

AVX2 static inline __m256i digits(const uint8_t *at)
{
	return _mm256_cmpgt_epi8(_mm256_add_epi8(load(at), _mm256_set1_epi8(127 - '9')),
				 _mm256_set1_epi8(127 - 10));
}

AVX2 static inline __m256i before_epochs(const uint8_t *at)
{
	const __m256i low =
		_mm256_cmpeq_epi8(_mm256_min_epu8(load(at), _mm256_set1_epi8('"')), load(at));

	return low | equal(at, ':') | equal(at, '=');
}

AVX2 static size_t find_avx2(const uint8_t *text, size_t from, size_t to, size_t size)
{
	for (; from < to && from + 32 + REACH <= size; from += 32) {
		const uint8_t *at = text + from;
		const __m256i clocks = equal(at, ':') & equal(at + 3, ':');
		const __m256i epochs = equal(at + 1, '1') & digits(at + REACH);
		const __m256i either = (clocks | epochs) & digits(at + 2);

		if (!_mm256_movemask_epi8(either))
			continue;

		const __m256i rest = before_epochs(at) & digits(at + 4) & digits(at + 7);
		const unsigned hits = (unsigned)_mm256_movemask_epi8(either & (clocks | rest));

		if (hits)
			return from + (size_t)__builtin_ctz(hits);
	}
	return timestamp_prefilter_find_plain(text, from, to, size);
}

#endif

size_t timestamp_prefilter_find(const uint8_t *text, size_t from, size_t to, size_t size)
{
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx2"))
		return find_avx2(text, from, to, size);
#endif
	return timestamp_prefilter_find_plain(text, from, to, size);
}
