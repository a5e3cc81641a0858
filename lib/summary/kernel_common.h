/* What the kernels have in common. Each compiles these for its own instruction set. */
#ifndef LIB_SUMMARY_KERNEL_COMMON_H
#define LIB_SUMMARY_KERNEL_COMMON_H

#include "format/bits.h"
#include "summary/kernel.h"

#include <string.h>

#define KERNEL_INLINE static inline __attribute__((always_inline))

extern const struct kernel kernel_plain, kernel_avx2, kernel_avx512, kernel_neon;

enum {
	/* A vector kernel hashes this many places, then sets their bits. */
	STRIDE = 256,
	STRIDE_READS = STRIDE + 8,
	SCATTER_STEP = 16,
	/* Bytes are classed 64 at a time. The first and the last serve only as a gap's neighbours.
	 */
	CLASS_READS = 64,
	CLASS_STRIDE = CLASS_READS - 2,
	RECENT_GAP_BITS = 8,
	RECENT_PIECE_BITS = 11,
	PIECE_TRIPLES = 5, /* those whose fourth letter lies within 8 bytes */
	FRESH_PIECES_MAX = 256,
	SHORT_GRAMS_AT = offsetof(struct gram_bitmaps, short_grams) / sizeof(uint32_t)
};

/* Bits to set, each as a 32-bit word of struct gram_bitmaps and a mask, in any order. What is no
 * gram may be left out, or have a mask of 0. */
struct scatter {
	_Alignas(64) uint32_t words[2 * STRIDE + SCATTER_STEP];
	uint32_t masks[2 * STRIDE + SCATTER_STEP];
};

/* Gives the number of entries, which must be filled up to a multiple of SCATTER_STEP. */
typedef size_t hash_stride_fn(struct scatter *scatter, const uint8_t *text);

KERNEL_INLINE void set_in_word(struct gram_bitmaps *bitmaps, uint32_t word, uint32_t mask)
{
	uint8_t *const at = (uint8_t *)bitmaps + (size_t)word * sizeof mask;

	le32_put(at, le32_get(at) | mask);
}

/* The loads and stores set the pace. So one load brings two entries, and whole words are changed,
 * which some processors do much faster than bytes. */
KERNEL_INLINE void set_bits(struct gram_bitmaps *bitmaps, const struct scatter *scatter,
			    size_t count)
{
	/* Loading each value back is faster than taking it out of its vector. */
	__asm__("" : : "r"(scatter) : "memory");
	for (size_t first = 0; first < count; first += SCATTER_STEP) {
#pragma GCC unroll 8
		for (size_t i = 0; i < SCATTER_STEP; i += 2) {
			const uint64_t words =
				le64_get((const uint8_t *)(scatter->words + first + i));
			const uint64_t masks =
				le64_get((const uint8_t *)(scatter->masks + first + i));

			set_in_word(bitmaps, (uint32_t)words, (uint32_t)masks);
			set_in_word(bitmaps, (uint32_t)(words >> 32), (uint32_t)(masks >> 32));
		}
	}
}

KERNEL_INLINE void add_grams_with(struct gram_bitmaps *bitmaps, const uint8_t *text, size_t size,
				  hash_stride_fn *hash_stride)
{
	uint8_t padded[STRIDE_READS];
	struct scatter scatter;

	for (size_t at = 0; at + GRAM_SHORT <= size; at += STRIDE) {
		const uint8_t *from = text + at;

		if (size - at < STRIDE_READS) {
			memset(padded, '\n', sizeof padded);
			from = memcpy(padded, from, size - at);
		} else if (at && le64_get(from) == le64_get(from - STRIDE) &&
			   memcmp(from, from - STRIDE, STRIDE_READS) == 0) {
			/* Zeros and other fill: setting one bit again and again is the slowest
			 * case. */
			continue;
		}
		set_bits(bitmaps, &scatter, hash_stride(&scatter, from));
	}
}

/* A bit for each of CLASS_READS bytes: whether, with the bits of `with` set, it is one of the
 * `count` values from `low` on. */
typedef uint64_t in_range_fn(const uint8_t *text, uint8_t with, uint8_t low, uint8_t count);

/* CLASS_READS bytes from `at` on, with zeros after the text's end. */
KERNEL_INLINE const uint8_t *padded_at(uint8_t padded[CLASS_READS], const uint8_t *text,
				       size_t size, size_t at)
{
	if (size - at >= CLASS_READS)
		return text + at;
	memset(padded, 0, CLASS_READS);
	return memcpy(padded, text + at, size - at);
}

/* A piece is up to 8 letters in a row, as a byte of 5 bits each and then zeros. */
KERNEL_INLINE void add_pieces(struct letter_grams *letters, const uint64_t *pieces, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		uint64_t packed = pieces[i];

		packed = (packed & 0x001F001F001F001F) | (packed >> 3 & 0x03E003E003E003E0);
		packed = (packed & 0x000003FF000003FF) | (packed >> 6 & 0x000FFC00000FFC00);
		packed = (packed & 0xFFFFF) | (packed >> 12 & 0xFFFFF00000);
#pragma GCC unroll 5
		for (unsigned at = 0; at < PIECE_TRIPLES; at++, packed >>= LETTER_BITS) {
			const uint32_t key = packed % LETTER_TRIPLES;
			const uint64_t is_triple = key >> 2 * LETTER_BITS != 0;

			letters->triples[key / 64] |= htole64(is_triple << key % 64);
			letters->followers[key] |=
				UINT32_C(1) << (packed / LETTER_TRIPLES & 31) & ~UINT32_C(1);
		}
	}
}

/* Words recur, so each is cut into pieces, and a piece that was met lately is passed over. */
KERNEL_INLINE void add_letters_with(struct letter_grams *letters, const uint8_t *text, size_t size,
				    in_range_fn *in_range)
{
	uint64_t recent[1 << RECENT_PIECE_BITS] = { 0 }, fresh[FRESH_PIECES_MAX + CLASS_READS];
	uint8_t padded[CLASS_READS];
	size_t count = 0;

	for (size_t at = 0; at < size;) {
		const uint8_t *from = padded_at(padded, text, size, at);
		const uint64_t is_letter = in_range(from, 0x20, 'a', 26);
		uint64_t left = is_letter & is_letter >> 1 & is_letter >> 2;
		const uint64_t within_word = left & left << 1;

		while (left << 8) {
			const unsigned first = (unsigned)__builtin_ctzll(left);
			const unsigned length =
				(unsigned)__builtin_ctzll(~(is_letter >> first) | 1 << 8);
			const uint64_t piece =
				le64_get(from + first) & 0x1F1F1F1F1F1F1F1F >> (64 - 8 * length);
			uint64_t *slot =
				&recent[piece * 0x9E3779B97F4A7C15 >> (64 - RECENT_PIECE_BITS)];

			fresh[count] = piece;
			count += *slot != piece;
			*slot = piece;
			left &= (left - 1) &
				~(within_word & ((UINT64_C(1) << PIECE_TRIPLES) - 1) << first);
		}
		at += left ? (size_t)__builtin_ctzll(left) : CLASS_READS - 2;
		if (count < FRESH_PIECES_MAX && at < size)
			continue;
		add_pieces(letters, fresh, count);
		count = 0;
	}
}

/* With a distance of 0 there is no gap near enough before it. */
static inline void set_gap_bits(struct gram_bitmaps *bitmaps, uint8_t byte, uint8_t previous,
				uint32_t distance)
{
	const uint32_t symbol = gram_gap_symbol(byte);
	const uint32_t pair = gram_gap_pair_key(symbol, gram_gap_symbol(previous), distance);

	for (uint32_t i = 0; i < GAP_HASHES; i++)
		bits_set(bitmaps->short_grams, gram_key_position(gram_gap_key(symbol), i));
	for (uint32_t i = 0; distance && i < GAP_PAIR_HASHES; i++)
		bits_set(bitmaps->short_grams, gram_key_position(pair, i));
}

KERNEL_INLINE void add_wide_gap(struct gram_bitmaps *bitmaps, const uint8_t *text, size_t size,
				size_t after_digit)
{
	if (gram_is_wide_gap(text + after_digit, size - after_digit))
		set_gap_bits(bitmaps, GAP_WIDE, 0, 0);
}

KERNEL_INLINE void set_context_bits(struct gram_bitmaps *bitmaps, const uint8_t *text, size_t size,
				    size_t gap_at)
{
	uint8_t context[2 * GAP_CONTEXT + 1];

	if (gap_at < GAP_CONTEXT || gap_at + GAP_CONTEXT >= size)
		return;
	memcpy(context, text + gap_at - GAP_CONTEXT, sizeof context);
#pragma GCC unroll 4
	for (uint32_t i = 0; i < GAP_CONTEXT_HASHES; i++)
		bits_set(bitmaps->short_grams, gram_gap_context_position(context + GAP_CONTEXT, i));
}

KERNEL_INLINE size_t add_gaps_with(struct gram_bitmaps *bitmaps, const uint8_t *text, size_t size,
				   in_range_fn *in_range)
{
	/* A text has few distinct pairs of gaps. These have had their bits set. */
	uint32_t recent[1 << RECENT_GAP_BITS] = { 0 }, previous = 0;
	size_t previous_at = (size_t)-GAP_DISTANCE_MAX, count = 0;
	uint8_t padded[CLASS_READS];

	for (size_t at = 0; at < size; at += CLASS_STRIDE) {
		const uint8_t *from = padded_at(padded, text, size, at);
		const uint64_t digits = in_range(from, 0, '0', 10);
		const uint64_t high = in_range(from, 0, 0x80, 0x80);
		const uint64_t no_gap =
			digits | high | in_range(from, 0x20, 'a', 6) | in_range(from, 0, '\n', 1);
		const uint64_t after_digit = digits << 1 & ((UINT64_C(2) << CLASS_STRIDE) - 1);
		const uint64_t gaps = after_digit & ~no_gap & digits >> 1;

		for (uint64_t left = after_digit & high; left; left &= left - 1)
			add_wide_gap(bitmaps, text, size, at + (size_t)__builtin_ctzll(left));
		if (!gaps)
			continue;
		for (uint64_t left = gaps & in_range(from, 0, 0, GRAM_SEPARATOR_MAX + 1); left;
		     left &= left - 1)
			set_context_bits(bitmaps, text, size, at + (size_t)__builtin_ctzll(left));
		for (uint64_t left = gaps; left; left &= left - 1) {
			const size_t gap_at = at + (size_t)__builtin_ctzll(left);
			const size_t distance = gap_at - previous_at;
			const uint32_t near = -(uint32_t)(distance <= GAP_DISTANCE_MAX);
			const uint32_t pair = text[gap_at] | 1U << 24 |
					      ((previous << 8 | (uint32_t)distance << 16) & near);
			uint32_t *slot = &recent[pair * GRAM_MIX_WORD >> (32 - RECENT_GAP_BITS)];

			if (*slot != pair)
				set_gap_bits(bitmaps, text[gap_at], (uint8_t)previous,
					     (uint32_t)distance & near);
			*slot = pair;
			previous = text[gap_at];
			previous_at = gap_at;
		}
		count += (size_t)__builtin_popcountll(gaps);
	}
	return count;
}

KERNEL_INLINE void count_one(struct histogram *histogram, uint8_t byte)
{
	if (histogram->counts[byte] < HISTOGRAM_COUNT_MAX &&
	    ++histogram->counts[byte] == HISTOGRAM_COUNT_MAX)
		histogram->full[byte / 128][byte % 16] |= (uint8_t)(1U << (byte / 16 % 8));
}

/* `unfull` gives a bit for each of 64 bytes that is not known to be saturated. */
KERNEL_INLINE void add_bytes_with(struct histogram *histogram, const uint8_t *text, size_t size,
				  uint64_t (*unfull)(const struct histogram *, const uint8_t *))
{
	size_t at = 0;

	for (; at + 64 <= size; at += 64)
		for (uint64_t left = unfull(histogram, text + at); left; left &= left - 1)
			count_one(histogram, text[at + (size_t)__builtin_ctzll(left)]);
	for (; at < size; at++)
		count_one(histogram, text[at]);
}

KERNEL_INLINE size_t count_byte_loop(const uint8_t *text, size_t size, uint8_t byte)
{
	size_t count = 0, at = 0;

	while (size - at >= 64) {
		uint8_t lanes[64] = { 0 };

		for (unsigned round = 0; round < UINT8_MAX && size - at >= 64; round++, at += 64)
			for (size_t i = 0; i < 64; i++)
				lanes[i] = (uint8_t)(lanes[i] + (text[at + i] == byte));
		for (size_t i = 0; i < 64; i++)
			count += lanes[i];
	}
	for (; at < size; at++)
		count += text[at] == byte;
	return count;
}

KERNEL_INLINE uint32_t count_bits_loop(const uint64_t *bitmap)
{
	uint64_t count = 0;

#pragma GCC unroll 8
	for (size_t i = 0; i < GRAM_BITMAP_WORDS; i++)
		count += (uint64_t)__builtin_popcountll(bitmap[i]);
	return (uint32_t)count;
}

KERNEL_INLINE void fold_into(uint64_t *restrict to, size_t words, const uint64_t *restrict from,
			     size_t count)
{
	memcpy(to, from, words * sizeof *to);
	for (size_t at = words; at < count; at += words) {
		const size_t present = count - at < words ? count - at : words;
		size_t i = 0;

		for (; i + 8 <= present; i += 8)
			for (size_t lane = 0; lane < 8; lane++)
				to[i + lane] |= from[at + i + lane];
		for (; i < present; i++)
			to[i] |= from[at + i];
	}
}

/* A small filter goes by way of eight times its size, which whole vectors can fill. */
KERNEL_INLINE void fold_loop(uint64_t *filter, size_t words, const uint64_t *bitmap)
{
	uint64_t wide[512];

	if (words * 8 > sizeof wide / sizeof *wide) {
		fold_into(filter, words, bitmap, GRAM_BITMAP_WORDS);
		return;
	}
	fold_into(wide, words * 8, bitmap, GRAM_BITMAP_WORDS);
	fold_into(filter, words, wide, words * 8);
}

/* Defines a vector kernel from its hash_stride(), in_range() and unfull(). TARGET is its attribute.
 */
#define DEFINE_KERNEL(NAME, TARGET)                                                       \
	TARGET static void add_grams(struct gram_bitmaps *bitmaps, const uint8_t *text,   \
				     size_t size)                                         \
	{                                                                                 \
		add_grams_with(bitmaps, text, size, hash_stride);                         \
	}                                                                                 \
	TARGET static size_t add_gaps(struct gram_bitmaps *bitmaps, const uint8_t *text,  \
				      size_t size)                                        \
	{                                                                                 \
		return add_gaps_with(bitmaps, text, size, in_range);                      \
	}                                                                                 \
	TARGET static void add_letters(struct letter_grams *letters, const uint8_t *text, \
				       size_t size)                                       \
	{                                                                                 \
		add_letters_with(letters, text, size, in_range);                          \
	}                                                                                 \
	TARGET static void add_bytes(struct histogram *histogram, const uint8_t *text,    \
				     size_t size)                                         \
	{                                                                                 \
		add_bytes_with(histogram, text, size, unfull);                            \
	}                                                                                 \
	TARGET static size_t count_byte(const uint8_t *text, size_t size, uint8_t byte)   \
	{                                                                                 \
		return count_byte_loop(text, size, byte);                                 \
	}                                                                                 \
	TARGET static uint32_t count_bits(const uint64_t bitmap[GRAM_BITMAP_WORDS])       \
	{                                                                                 \
		return count_bits_loop(bitmap);                                           \
	}                                                                                 \
	TARGET static void fold(uint64_t *filter, size_t words,                           \
				const uint64_t bitmap[GRAM_BITMAP_WORDS])                 \
	{                                                                                 \
		fold_loop(filter, words, bitmap);                                         \
	}                                                                                 \
	TARGET static void transpose(uint64_t words[64][TRANSPOSE_LANES])                 \
	{                                                                                 \
		transpose_squares(words);                                                 \
	}                                                                                 \
	const struct kernel kernel_##NAME = { #NAME,	   add_grams, add_gaps,           \
					      add_letters, add_bytes, count_byte,         \
					      count_bits,  fold,      transpose }

#endif
