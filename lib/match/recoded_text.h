/* A copy of a text in which each character is encoded anew, and the way between the two. */
#ifndef LIB_MATCH_RECODED_TEXT_H
#define LIB_MATCH_RECODED_TEXT_H

#include "match/char_class.h"
#include "match/line_text.h"

/* Encodes a character or a STRAY_BYTE, the same way each time. Returns the size, or an error. */
typedef int translate_fn(void *context, uint32_t character, uint8_t out[CHARSET_BYTES_MAX]);

enum {
	SHORTCUT_COUNT = 0x10000
};

/* A place in both. */
struct translation_place {
	size_t source, copy;
};

/* Set the first six fields and zero the rest. Release `copy` when done. */
struct translation {
	const struct charset *charset;
	translate_fn *encode;
	void *context;
	bool capitals; /* encode the capital of each letter */
	/* NULL, or 256 bits: a character with one of these is stray bytes. */
	const uint8_t *splitters;
	/* NULL, or for UTF-8: by each code point below SHORTCUT_COUNT, the one byte that it is
	 * encoded as, or 0 to ask `encode`. That may change the table. */
	const uint8_t *shortcuts;

	struct buffer copy;
	const uint8_t *source;
	size_t source_size;
	bool is_aligned; /* every character kept its size */
	struct translation_place place;
};

/* ASCII is copied without asking `encode`. The source must stay while places are looked up. */
int translate_text(struct translation *translation, const uint8_t *source, size_t size);

/* These take time in proportion to the distance from the place last asked for, and must not go back
 * from it. A place inside a character moves to that character's end. */
size_t translation_to_copy(struct translation *translation, size_t source);
struct span translation_to_source(struct translation *translation, struct span copy);

#endif
