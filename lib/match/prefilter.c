#include "match/prefilter.h"

#include "format/little_endian.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

static size_t find_literal_plain(const struct prefilter *literal, const uint8_t *bytes, size_t at,
				 size_t size)
{
	for (; at + literal->size + 8 <= size; at += 8) {
		uint64_t differences = 0;

		for (unsigned i = 0; i < PREFILTER_PROBES; i++) {
			const uint8_t place = literal->probes[i];

			differences |=
				(le64_get(bytes + at + place) & EVERY_BYTE * literal->mask[place]) ^
				EVERY_BYTE * literal->value[place];
		}
		for (uint64_t hits = zero_bytes(differences); hits; hits &= hits - 1) {
			const size_t start = at + (size_t)__builtin_ctzll(hits) / 8;

			if (prefilter_literal_is_at(literal, bytes + start))
				return start;
		}
	}
	for (; at + literal->size <= size; at++)
		if (prefilter_literal_is_at(literal, bytes + at))
			return at;
	return NOWHERE;
}

/* Reads each window from its end, so that one stray byte skips the whole of it. */
static size_t find_repeat_plain(const struct prefilter *repeat, const uint8_t *bytes, size_t at,
				size_t size)
{
	while (at + repeat->size <= size) {
		size_t start = at + repeat->size;

		while (start > at && prefilter_allows(repeat, bytes[start - 1]))
			start--;
		if (start == at)
			return at;
		at = start;
	}
	return NOWHERE;
}

static size_t find_ending(const struct prefilter *repeat, const uint8_t *bytes, size_t at,
			  size_t size)
{
	const struct text text = { .bytes = bytes, .size = size, .line_end = '\n' };

	for (size_t end; at < size; at = end + 1) {
		end = text_line_end(&text, at);
		if (end - at >= repeat->size &&
		    find_repeat_plain(repeat, bytes, end - repeat->size, end) != NOWHERE)
			return end - repeat->size;
	}
	return NOWHERE;
}

size_t prefilter_find_plain(const struct prefilter *prefilter, const uint8_t *bytes, size_t from,
			    size_t size)
{
	if (prefilter->ends_line)
		return find_ending(prefilter, bytes, from, size);
	return prefilter->is_repeat ? find_repeat_plain(prefilter, bytes, from, size)
				    : find_literal_plain(prefilter, bytes, from, size);
}

size_t count_byte_plain(const uint8_t *bytes, size_t size, uint8_t byte)
{
	size_t count = 0, at = 0;

	for (; at + 8 <= size; at += 8)
		count += (zero_bytes(le64_get(bytes + at) ^ EVERY_BYTE * byte) >> 7) * EVERY_BYTE >>
			 56;
	for (; at < size; at++)
		count += bytes[at] == byte;
	return count;
}

#ifdef __x86_64__

#define AVX2 __attribute__((target("avx2,bmi2,popcnt")))

static bool has_avx2(void)
{
	return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
}

AVX2 static inline __m256i load(const uint8_t *bytes)
{
	return _mm256_loadu_si256((const void *)bytes);
}

AVX2 static inline uint64_t top_bits(__m256i vector)
{
	return (uint32_t)_mm256_movemask_epi8(vector);
}

struct probe {
	const uint8_t *bytes;
	__m256i mask, value;
};

AVX2 static inline struct probe probe_of(const struct prefilter *literal, const uint8_t *bytes,
					 unsigned which)
{
	const uint8_t place = literal->probes[which];

	return (struct probe){ bytes + place, _mm256_set1_epi8((char)literal->mask[place]),
			       _mm256_set1_epi8((char)literal->value[place]) };
}

AVX2 static inline __m256i passes(struct probe probe, size_t at)
{
	return _mm256_cmpeq_epi8(load(probe.bytes + at) & probe.mask, probe.value);
}

AVX2 static size_t find_literal_avx2(const struct prefilter *literal, const uint8_t *bytes,
				     size_t at, size_t size)
{
	const struct probe a = probe_of(literal, bytes, 0), b = probe_of(literal, bytes, 1),
			   c = probe_of(literal, bytes, 2);

	for (const size_t reach = literal->size + 64U; at + reach <= size; at += 64) {
		const __m256i low = passes(a, at) & passes(b, at) & passes(c, at);
		const __m256i high = passes(a, at + 32) & passes(b, at + 32) & passes(c, at + 32);

		if (__builtin_expect(!top_bits(low | high), 1))
			continue;
		for (uint64_t hits = top_bits(low) | top_bits(high) << 32; hits; hits &= hits - 1) {
			const size_t start = at + (size_t)__builtin_ctzll(hits);

			if (prefilter_literal_is_at(literal, bytes + start))
				return start;
		}
	}
	return find_literal_plain(literal, bytes, at, size);
}

AVX2 static inline __m256i shuffle_table(const uint8_t table[16])
{
	return _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table));
}

AVX2 static size_t find_repeat_avx2(const struct prefilter *repeat, const uint8_t *bytes,
				    size_t from, size_t size)
{
	const __m256i low = shuffle_table(repeat->set[0]), high = shuffle_table(repeat->set[1]);
	const __m256i bit_of = _mm256_set1_epi64x((long long)UINT64_C(0x8040201008040201));
	unsigned shifts[5];
	uint64_t window = 0; /* which of the last 64 bytes are in the set */
	size_t at = from;

	/* Each step joins two repeats of the length so far into one up to twice as long. */
	for (unsigned step = 0, length = 1; step < 5; length += shifts[step++])
		shifts[step] = length < repeat->size - length ? length : repeat->size - length;

	for (; at + 32 <= size; at += 32) {
		const __m256i next = load(bytes + at);
		const __m256i rows = _mm256_shuffle_epi8(low, next) |
				     _mm256_shuffle_epi8(high, next ^ _mm256_set1_epi8(-128));
		const __m256i bits = _mm256_shuffle_epi8(bit_of, _mm256_srli_epi16(next, 4) &
									 _mm256_set1_epi8(7));
		uint64_t ends;

		window = window >> 32 | top_bits(_mm256_cmpeq_epi8(rows & bits, bits)) << 32;
		ends = window & window << shifts[0];
		ends &= ends << shifts[1];
		ends &= ends << shifts[2];
		ends &= ends << shifts[3];
		ends &= ends << shifts[4];
		if (ends >> 32)
			return at + (size_t)__builtin_ctzll(ends >> 32) + 1 - repeat->size;
	}
	return find_repeat_plain(repeat, bytes, at - from < repeat->size ? from : at - repeat->size,
				 size);
}

AVX2 static size_t count_byte_avx2(const uint8_t *bytes, size_t size, uint8_t byte)
{
	const __m256i wanted = _mm256_set1_epi8((char)byte);
	size_t count = 0, at = 0;

	for (; at + 32 <= size; at += 32)
		count += (size_t)__builtin_popcountll(
			top_bits(_mm256_cmpeq_epi8(load(bytes + at), wanted)));
	return count + count_byte_plain(bytes + at, size - at, byte);
}

#endif

size_t prefilter_find(const struct prefilter *prefilter, const uint8_t *bytes, size_t from,
		      size_t size)
{
#ifdef __x86_64__
	if (has_avx2() && !prefilter->ends_line)
		return prefilter->is_repeat ? find_repeat_avx2(prefilter, bytes, from, size)
					    : find_literal_avx2(prefilter, bytes, from, size);
#endif
	return prefilter_find_plain(prefilter, bytes, from, size);
}

size_t count_byte(const uint8_t *bytes, size_t size, uint8_t byte)
{
#ifdef __x86_64__
	if (has_avx2())
		return count_byte_avx2(bytes, size, byte);
#endif
	return count_byte_plain(bytes, size, byte);
}
