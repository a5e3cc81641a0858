#include "match/nibble_filter.h"

#include "match/avx2.h"

enum {
	CREDIT_MAX = 64 * 1024,
	HEAD_BYTES = 4, /* the others are looked at only where these pass */
	LOW_ONLY_STRINGS_MAX = 32,
	LOW_ONLY_BYTES_PER_ALARM = 512, /* if they pass in vain more often, they save nothing */
	LOW_ONLY_ALARMS_AHEAD = 4,
	STRETCH = 16 * 1024
};

void nibble_filter_add(struct nibble_filter *filter, unsigned bucket, const uint8_t *value,
		       const uint8_t *mask, size_t size)
{
	const uint8_t bit = (uint8_t)(1U << bucket);

	/* Without vectors it is slower than any other way. */
	filter->credit = has_avx2() ? CREDIT_MAX : 0;
	filter->count++;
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

/* The buckets that allow the bytes from `first` to before `stop`, for each of 32 places. */
AVX2 static inline __m256i buckets_of(const struct nibble_filter *filter, const uint8_t *bytes,
				      size_t first, size_t stop)
{
	const __m256i nibble = _mm256_set1_epi8(15);
	__m256i buckets = _mm256_set1_epi8(-1);

#pragma GCC unroll 6
	for (size_t i = first; i < stop; i++) {
		const __m256i next = load(bytes + i);

		buckets &= _mm256_shuffle_epi8(shuffle_table(filter->low[i]), next & nibble) &
			   _mm256_shuffle_epi8(shuffle_table(filter->high[i]),
					       _mm256_srli_epi16(next, 4) & nibble);
	}
	return buckets;
}

/* Whether one of the places before `stop` passes, in steps of 32. Moves *at on. */
AVX2 static inline bool find_by_both(const struct nibble_filter *filter, const uint8_t *bytes,
				     size_t *at, size_t stop)
{
	size_t place = *at;

	for (; place < stop; place += 32) {
		const __m256i head = buckets_of(filter, bytes + place, 0, HEAD_BYTES);

		if (_mm256_testz_si256(head, head))
			continue;

		const uint64_t empty = top_bits(_mm256_cmpeq_epi8(
			head & buckets_of(filter, bytes + place, HEAD_BYTES, NIBBLE_BYTES),
			_mm256_setzero_si256()));

		if (empty != UINT32_MAX) {
			*at = place + (size_t)__builtin_ctzll(~empty);
			return true;
		}
	}
	*at = place;
	return false;
}

/*
 * Passes over what the low four bits alone rule out, in steps of 64, at a third of the cost. The
 * tables are inverted, since a shuffle gives 0 for a byte that is not ASCII, which has to pass.
 */
AVX2 static inline size_t skip_by_low(const struct nibble_filter *filter, const uint8_t *bytes,
				      size_t at, size_t stop)
{
	__m256i refusing[NIBBLE_BYTES];

#pragma GCC unroll 6
	for (size_t i = 0; i < NIBBLE_BYTES; i++)
		refusing[i] = ~shuffle_table(filter->low[i]);
	for (; at + 32 < stop; at += 64) {
		__m256i first = _mm256_setzero_si256(), second = first;

#pragma GCC unroll 6
		for (size_t i = 0; i < NIBBLE_BYTES; i++) {
			first |= _mm256_shuffle_epi8(refusing[i], load(bytes + at + i));
			second |= _mm256_shuffle_epi8(refusing[i], load(bytes + at + 32 + i));
		}
		if (!_mm256_testc_si256(first & second, _mm256_set1_epi8(-1)))
			break;
	}
	return at;
}

AVX2 static size_t skip_avx2(const struct nibble_filter *filter, const uint8_t *bytes, size_t at,
			     size_t size)
{
	const size_t reach = 32 + NIBBLE_BYTES, stop = size < reach ? 0 : size - reach;
	const size_t allowance = (size_t)LOW_ONLY_ALARMS_AHEAD * LOW_ONLY_BYTES_PER_ALARM;

	for (size_t paid_to = at; at < stop; paid_to += LOW_ONLY_BYTES_PER_ALARM) {
		size_t next = STRETCH;

		if (filter->count <= LOW_ONLY_STRINGS_MAX && paid_to <= at + allowance) {
			at = skip_by_low(filter, bytes, at, stop);
			next = 64;
		} else {
			paid_to = at + STRETCH;
		}
		if (find_by_both(filter, bytes, &at, at + next < stop ? at + next : stop))
			return at;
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
