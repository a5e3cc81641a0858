/*
 * The loops that see every byte of the text, once for each kind of CPU. All kernels give identical
 * results; the plain one is the definition.
 */
#ifndef LIB_SUMMARY_KERNEL_H
#define LIB_SUMMARY_KERNEL_H

#include "format/gram.h"
#include "format/transpose.h"

#include <stddef.h>
#include <stdint.h>

enum {
	HISTOGRAM_COUNT_MAX = 3
};

/* A bit for each position of format/gram.h. Together they fit the first-level cache. */
struct gram_bitmaps {
	_Alignas(64) uint64_t long_grams[GRAM_BITMAP_WORDS];
	uint64_t short_grams[GRAM_BITMAP_WORDS];
};

struct histogram {
	uint8_t counts[256]; /* saturating */
	/* Bit b / 16 % 8 of full[b / 128][b % 16]: byte b's count is saturated. Laid out for a
	 * vector shuffle, which passes over nearly all of the text without counting. */
	uint8_t full[2][16];
};

struct letter_grams {
	/* A bit for the key of each three letters in a row. */
	uint64_t triples[LETTER_TRIPLES / 64];
	/* For each such key, bit n if the nth letter follows. */
	uint32_t followers[LETTER_TRIPLES];
};

struct kernel {
	const char *name;

	/* Sets the positions of the grams that lie wholly in the text. */
	void (*add_grams)(struct gram_bitmaps *bitmaps, const uint8_t *text, size_t size);
	/* The same for the keys of gaps, of their pairs and of their contexts. Gives the number of
	 * gaps. */
	size_t (*add_gaps)(struct gram_bitmaps *bitmaps, const uint8_t *text, size_t size);
	void (*add_letters)(struct letter_grams *letters, const uint8_t *text, size_t size);
	void (*add_bytes)(struct histogram *histogram, const uint8_t *text, size_t size);
	size_t (*count_byte)(const uint8_t *text, size_t size, uint8_t byte);

	uint32_t (*count_bits)(const uint64_t bitmap[GRAM_BITMAP_WORDS]);
	/* Word i of the filter is the OR of the bitmap's words i, i + words, i + 2 * words... */
	void (*fold)(uint64_t *filter, size_t words, const uint64_t bitmap[GRAM_BITMAP_WORDS]);
	transpose_fn *transpose;
};

/* The kernel of this name, or NULL if this CPU has none such. With no name, its best. */
const struct kernel *kernel_find(const char *name);

#endif
