#include "decode/utf8.h"

#include "format/little_endian.h"

#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>
#define VECTOR_CODE __attribute__((target("avx2")))
#define HAS_VECTORS __builtin_cpu_supports("avx2")
typedef int8_t vector __attribute__((vector_size(32)));
#else
#define VECTOR_CODE
#define HAS_VECTORS true
typedef int8_t vector __attribute__((vector_size(16)));
#endif

size_t utf8_skip_ascii(const uint8_t *text, size_t at, size_t size)
{
	while (size - at >= 16 &&
	       !((le64_get(text + at) | le64_get(text + at + 8)) & 0x8080808080808080))
		at += 16;
	while (at < size && text[at] < 0x80)
		at++;
	return at;
}

/* The size that the character at `text` should have, or 0 if the bytes present rule it out. */
static size_t character_size(const uint8_t *text, size_t present)
{
	const uint8_t lead = text[0];
	const size_t size = lead < 0xe0 ? 2 : 3U + (lead >= 0xf0);
	uint8_t low = 0x80, high = 0xbf;

	if (lead < 0xc2 || lead > 0xf4)
		return 0;
	if (lead == 0xe0 || lead == 0xf0)
		low = lead == 0xe0 ? 0xa0 : 0x90;
	if (lead == 0xed || lead == 0xf4)
		high = lead == 0xed ? 0x9f : 0x8f;
	for (size_t i = 1; i < size && i < present; i++, low = 0x80, high = 0xbf)
		if (text[i] < low || text[i] > high)
			return 0;
	return size;
}

VECTOR_CODE static inline vector vector_at(const uint8_t *text)
{
	vector bytes;

	memcpy(&bytes, text, sizeof bytes);
	return bytes;
}

VECTOR_CODE static inline bool has_top_bit(vector bytes)
{
#ifdef __x86_64__
	return _mm256_movemask_epi8((__m256i)bytes);
#else
	uint64_t halves[2];

	memcpy(halves, &bytes, sizeof halves);
	return (halves[0] | halves[1]) & 0x8080808080808080;
#endif
}

/* faults_at() sets the top bit of each byte of a vector that may not follow the three before it,
 * which are read too. */
#ifdef __x86_64__

/* What can be wrong with the start of a character. Each is so where three nibbles all allow it. */
enum {
	C0_OR_C1 = 1 << 0,
	E0_TOO_LOW = 1 << 1,
	ED_TOO_HIGH = 1 << 2,
	F0_TOO_LOW = 1 << 3,
	F4_TOO_HIGH = 1 << 4,
	PAST_F4 = 1 << 5,
	BY_LEAD = C0_OR_C1 | PAST_F4
};

VECTOR_CODE static inline __m256i look_up(const uint8_t table[16], __m256i nibbles)
{
	return _mm256_shuffle_epi8(
		_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table)),
		nibbles & _mm256_set1_epi8(15));
}

/* Sets the top bit of the bytes from `least` on, which is 0x80 or more. */
VECTOR_CODE static inline __m256i at_least(vector bytes, uint8_t least)
{
	return _mm256_subs_epu8((__m256i)bytes, _mm256_set1_epi8((char)(least - 0x80)));
}

VECTOR_CODE static inline vector faults_at(const uint8_t *text)
{
	static const uint8_t by_lead_high[16] = { [0xc] = C0_OR_C1,
						  [0xe] = E0_TOO_LOW | ED_TOO_HIGH,
						  [0xf] = F0_TOO_LOW | F4_TOO_HIGH | PAST_F4 };
	static const uint8_t by_lead_low[16] = { [0x0] = C0_OR_C1 | E0_TOO_LOW | F0_TOO_LOW,
						 [0x1] = C0_OR_C1,
						 [0x4] = F4_TOO_HIGH,
						 [0x5 ... 0xc] = PAST_F4,
						 [0xd] = PAST_F4 | ED_TOO_HIGH,
						 [0xe ... 0xf] = PAST_F4 };
	static const uint8_t by_second_high[16] = { [0x8] = BY_LEAD | E0_TOO_LOW | F0_TOO_LOW,
						    [0x9] = BY_LEAD | E0_TOO_LOW | F4_TOO_HIGH,
						    [0xa ... 0xb] =
							    BY_LEAD | ED_TOO_HIGH | F4_TOO_HIGH };
	const vector byte = vector_at(text), last = vector_at(text - 1);
	const __m256i is_owed = at_least(last, 0xc0) | at_least(vector_at(text - 2), 0xe0) |
				at_least(vector_at(text - 3), 0xf0);
	const __m256i bad_start = look_up(by_lead_high, _mm256_srli_epi16((__m256i)last, 4)) &
				  look_up(by_lead_low, (__m256i)last) &
				  look_up(by_second_high, _mm256_srli_epi16((__m256i)byte, 4));

	return ((vector)is_owed ^ (byte < -0x40)) | ((vector)bad_start > 0);
}

#else

/* With the top bit flipped, signed comparisons order the bytes as unsigned. */
#define FLIPPED(byte) ((int8_t)((byte)-0x80))

VECTOR_CODE static inline vector faults_at(const uint8_t *text)
{
	const vector byte = vector_at(text) ^ INT8_MIN, last = vector_at(text - 1) ^ INT8_MIN;
	const vector is_owed = (last > FLIPPED(0xbf)) |
			       ((vector_at(text - 2) ^ INT8_MIN) > FLIPPED(0xdf)) |
			       ((vector_at(text - 3) ^ INT8_MIN) > FLIPPED(0xef));
	const vector past_8f = byte > FLIPPED(0x8f), past_9f = byte > FLIPPED(0x9f);

	return (is_owed ^ ((byte & -0x40) == 0)) | (byte > FLIPPED(0xf4)) |
	       ((byte & -2) == FLIPPED(0xc0)) | ((last == FLIPPED(0xe0)) & ~past_9f) |
	       ((last == FLIPPED(0xed)) & past_9f) | ((last == FLIPPED(0xf0)) & ~past_8f) |
	       ((last == FLIPPED(0xf4)) & past_8f);
}

#endif

/* From the end of a character, 3 bytes in at least, passes over most of what is valid. Stops at the
 * start of a character, or of what is invalid. */
VECTOR_CODE static size_t skip_valid(const uint8_t *text, size_t from, size_t size)
{
	const size_t step = sizeof(vector);
	size_t at = from;

	/* Steps are long, so that a mix of scripts brings few branches that cannot be foreseen. */
	for (; size - at >= 4 * step; at += 4 * step) {
		const uint8_t *const first = text + at, *const third = first + 2 * step;

		if (has_top_bit(vector_at(first - 1) | vector_at(first + step - 1) |
				vector_at(third - 1) | vector_at(third + step - 1) |
				vector_at(third + step)) &&
		    has_top_bit(faults_at(first) | faults_at(first + step) | faults_at(third) |
				faults_at(third + step)))
			break;
	}
	while (size - at >= step && !has_top_bit(faults_at(text + at)))
		at += step;
	/* The last character may be unfinished. */
	while (at > from && (text[--at] & 0xc0) == 0x80)
		continue;
	return at;
}

size_t utf8_valid_size(const uint8_t *text, size_t size, bool *cut)
{
	size_t at = 0, next_try = HAS_VECTORS ? 3 : SIZE_MAX;

	*cut = true;
	while (at < size) {
		if (at >= next_try) {
			at = skip_valid(text, at, size);
			next_try = SIZE_MAX; /* what is left is short, or soon invalid */
		}
		if (text[at] < 0x80) {
			at = utf8_skip_ascii(text, at, next_try < size ? next_try : size);
			continue;
		}
		const size_t length = character_size(text + at, size - at);

		if (!length || length > size - at) {
			*cut = length != 0;
			break;
		}
		at += length;
	}
	return at;
}
