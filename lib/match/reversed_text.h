/* A copy of some lines from their last byte to their first, and a bit for each byte of a class. */
#ifndef LIB_MATCH_REVERSED_TEXT_H
#define LIB_MATCH_REVERSED_TEXT_H

#include "match/byte_set.h"

#include <stddef.h>

/* Set the first three fields. */
struct reversed_text {
	size_t words;	/* as from reversed_text_words() */
	uint8_t *bytes; /* 64 for each word */
	uint8_t *bits;	/* as many: the byte_set_bit() of each */
	bool is_ascii;
};

static inline size_t reversed_text_words(size_t size)
{
	return size / 64 + 1;
}

/* Byte i of the copy is text[size - i]. The first, and those past the text, are `filler`. */
void reversed_text_fill(struct reversed_text *reversed, const uint8_t *text, size_t size,
			uint8_t filler);
void reversed_text_classify(const struct reversed_text *reversed, const struct byte_set *class,
			    uint64_t *bitmap);

/* The twins of those two that any CPU can run. */
void reversed_text_fill_plain(struct reversed_text *reversed, const uint8_t *text, size_t size,
			      uint8_t filler);
void reversed_text_classify_plain(const struct reversed_text *reversed,
				  const struct byte_set *class, uint64_t *bitmap);

#endif
