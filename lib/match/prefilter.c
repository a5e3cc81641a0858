#include "match/prefilter.h"

#include "format/little_endian.h"
#include "match/avx2.h"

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

/* Reads each try from its end, so that one byte outside the set skips the whole of it. */
static size_t find_repeat_plain(const struct prefilter *repeat, const uint8_t *bytes, size_t at,
				size_t size)
{
	while (at + repeat->size <= size) {
		size_t start = at + repeat->size;

		while (start > at && byte_set_has(&repeat->set, bytes[start - 1]))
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

enum {
	NEAR_BYTES = 1024,
	FAR_BYTES = 32 * 1024,
	BYTES_PER_ALARM = 1024 /* two probes that pass in vain more often are slower than three */
};

struct probe {
	const uint8_t *bytes;
	__m256i mask, value;
	bool is_masked;
};

AVX2 static inline struct probe probe_of(const struct prefilter *literal, const uint8_t *bytes,
					 unsigned which, bool is_masked)
{
	const uint8_t place = literal->probes[which];

	return (struct probe){ bytes + place, _mm256_set1_epi8((char)literal->mask[place]),
			       _mm256_set1_epi8((char)literal->value[place]), is_masked };
}

AVX2 static inline __m256i passes(struct probe probe, size_t at)
{
	__m256i next = load(probe.bytes + at);

	if (probe.is_masked)
		next &= probe.mask;
	return _mm256_cmpeq_epi8(next, probe.value);
}

/* The first of 64 places from `at` on that has its bit in the two halves, and holds the literal. */
AVX2 static inline size_t first_hit(const struct prefilter *literal, const uint8_t *bytes,
				    size_t at, __m256i low, __m256i high)
{
	for (uint64_t hits = top_bits(low) | top_bits(high) << 32; hits; hits &= hits - 1) {
		const size_t start = at + (size_t)__builtin_ctzll(hits);

		if (prefilter_literal_is_at(literal, bytes + start))
			return start;
	}
	return NOWHERE;
}

/*
 * Loads take most of the time. So once the literal has proved not to be near, the first probe's are
 * aligned, and the third probe is left out for as long as the other two seldom pass.
 */
AVX2 __attribute__((always_inline)) static inline size_t
find_by_probes(const struct prefilter *literal, const uint8_t *bytes, size_t at, size_t size,
	       bool is_masked)
{
	const struct probe a = probe_of(literal, bytes, 0, is_masked),
			   b = probe_of(literal, bytes, 1, is_masked),
			   c = probe_of(literal, bytes, 2, is_masked);
	const size_t reach = literal->size + 64U, last = size < reach ? 0 : size - reach;
	size_t found;

	for (size_t span = NEAR_BYTES; at < last; span = FAR_BYTES) {
		for (const size_t stop = at + span < last ? at + span : last; at < stop; at += 64) {
			const __m256i low = passes(a, at) & passes(b, at) & passes(c, at);
			const __m256i high =
				passes(a, at + 32) & passes(b, at + 32) & passes(c, at + 32);

			if (__builtin_expect(top_bits(low | high) != 0, 0) &&
			    (found = first_hit(literal, bytes, at, low, high)) != NOWHERE)
				return found;
		}
		at -= (uintptr_t)(a.bytes + at) % 64;
		for (size_t allowed_at = at; at < last && at + BYTES_PER_ALARM >= allowed_at;
		     at += 64) {
			const __m256i low = passes(a, at) & passes(b, at);
			const __m256i high = passes(a, at + 32) & passes(b, at + 32);

			if (__builtin_expect(!top_bits(low | high), 1))
				continue;
			found = first_hit(literal, bytes, at, low & passes(c, at),
					  high & passes(c, at + 32));
			if (found != NOWHERE)
				return found;
			allowed_at += BYTES_PER_ALARM;
		}
	}
	return find_literal_plain(literal, bytes, at, size);
}

/* Passes over most of the ASCII from `at` on. */
AVX2 static inline size_t skip_ascii(const uint8_t *bytes, size_t at, size_t size)
{
	while (at + 128 <= size && !top_bits(load(bytes + at) | load(bytes + at + 32) |
					     load(bytes + at + 64) | load(bytes + at + 96)))
		at += 128;
	return at;
}

AVX2 static size_t find_literal_avx2(const struct prefilter *literal, const uint8_t *bytes,
				     size_t at, size_t size)
{
	const uint8_t *probes = literal->probes, *mask = literal->mask;

	/* Searches under -i often have such a literal, and logs are mostly ASCII. */
	if (literal->value[0] >= 0x80)
		at = skip_ascii(bytes, at, size);
	return (mask[probes[0]] & mask[probes[1]] & mask[probes[2]]) == 0xff
		       ? find_by_probes(literal, bytes, at, size, false)
		       : find_by_probes(literal, bytes, at, size, true);
}

AVX2 static size_t find_repeat_avx2(const struct prefilter *repeat, const uint8_t *bytes,
				    size_t from, size_t size)
{
	const __m256i low = shuffle_table(repeat->set.rows[0]),
		      high = shuffle_table(repeat->set.rows[1]);
	unsigned shifts[5];
	uint64_t recent = 0; /* which of the last 64 bytes are in the set */
	size_t at = from;

	/* Each step joins two repeats of the length so far into one up to twice as long. */
	for (unsigned step = 0, length = 1; step < 5; length += shifts[step++])
		shifts[step] = length < repeat->size - length ? length : repeat->size - length;

	for (; at + 32 <= size; at += 32) {
		const __m256i next = load(bytes + at);
		uint64_t ends;

		recent = recent >> 32 | set_match_mask(set_rows(low, high, next), set_bits(next))
						<< 32;
		ends = recent & recent << shifts[0];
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
	if (prefilter->size == 1 && !prefilter->is_repeat && prefilter->mask[0] == 0xff &&
	    from < size) {
		const uint8_t *found = memchr(bytes + from, prefilter->value[0], size - from);

		return found ? (size_t)(found - bytes) : NOWHERE;
	}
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
