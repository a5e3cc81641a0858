#include "match/nibble_filter.h"

#include "match/avx2.h"

enum {
	CREDIT_MAX = 64 * 1024
};

void nibble_filter_add(struct nibble_filter *filter, unsigned bucket, const uint8_t *value,
		       const uint8_t *mask, size_t size)
{
	const uint8_t bit = (uint8_t)(1U << bucket);

	/* Without vectors it is slower than any other way. */
	filter->credit = has_avx2() ? CREDIT_MAX : 0;
	for (size_t i = 0; i < NIBBLE_BYTES; i++) {
		const unsigned known = i >= size ? 0 : mask ? mask[i] : 0xffU;
		const unsigned byte = i < size ? value[i] : 0;

		for (unsigned nibble = 0; nibble < 16; nibble++) {
			if (!((nibble ^ byte) & known & 0x0f))
				filter->low[i][nibble] |= bit;
			if (!((nibble << 4 ^ byte) & known & 0xf0))
				filter->high[i][nibble] |= bit;
		}
	}
}

size_t nibble_filter_skip_plain(const struct nibble_filter *filter, const uint8_t *bytes,
				size_t from, size_t size)
{
	for (; from + NIBBLE_BYTES <= size; from++) {
		unsigned buckets = 0xff;

		for (size_t i = 0; i < NIBBLE_BYTES; i++)
			buckets &= filter->low[i][bytes[from + i] & 15] &
				   filter->high[i][bytes[from + i] >> 4];
		if (buckets)
			break;
	}
	return from;
}

#ifdef __x86_64__

AVX2 static size_t skip_avx2(const struct nibble_filter *filter, const uint8_t *bytes, size_t at,
			     size_t size)
{
	const __m256i nibble = _mm256_set1_epi8(15);
	__m256i low[NIBBLE_BYTES], high[NIBBLE_BYTES];

#pragma GCC unroll 4
	for (size_t i = 0; i < NIBBLE_BYTES; i++) {
		low[i] = shuffle_table(filter->low[i]);
		high[i] = shuffle_table(filter->high[i]);
	}
	for (; at + 32 + NIBBLE_BYTES <= size; at += 32) {
		__m256i buckets = _mm256_set1_epi8(-1);

#pragma GCC unroll 4
		for (size_t i = 0; i < NIBBLE_BYTES; i++) {
			const __m256i next = load(bytes + at + i);

			buckets &=
				_mm256_shuffle_epi8(low[i], next & nibble) &
				_mm256_shuffle_epi8(high[i], _mm256_srli_epi16(next, 4) & nibble);
		}

		const uint64_t empty = top_bits(_mm256_cmpeq_epi8(buckets, _mm256_setzero_si256()));

		if (empty != UINT32_MAX)
			return at + (size_t)__builtin_ctzll(~empty);
	}
	return nibble_filter_skip_plain(filter, bytes, at, size);
}

#endif

static size_t skip(const struct nibble_filter *filter, const uint8_t *bytes, size_t from,
		   size_t size)
{
#ifdef __x86_64__
	if (has_avx2())
		return skip_avx2(filter, bytes, from, size);
#endif
	return nibble_filter_skip_plain(filter, bytes, from, size);
}

bool nibble_filter_next(struct nibble_filter *filter, const uint8_t *bytes, size_t size, size_t *at)
{
	if (!nibble_filter_is_in_use(filter))
		return false;

	const size_t place = skip(filter, bytes, *at, size);
	const int64_t credit = filter->credit + (int64_t)(place - *at);

	filter->credit = credit < CREDIT_MAX ? credit : CREDIT_MAX;
	*at = place;
	return place + NIBBLE_BYTES <= size;
}
