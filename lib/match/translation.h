/* A copy of a text in which each character is spelled anew, and the way between the two. */
#ifndef LIB_MATCH_RESPELL_H
#define LIB_MATCH_RESPELL_H

#include "match/members.h"
#include "match/text.h"

/* Spells a character or a STRAY_BYTE, the same way each time. Returns the size, or an error. */
typedef int spell_fn(void *context, uint32_t character, uint8_t out[CHARSET_BYTES_MAX]);

/* A place in both. */
struct respell_place {
	size_t source, copy;
};

/* Set the first five members and zero the rest. Release `copy` when done. */
struct respell {
	const struct charset *charset;
	spell_fn *spell;
	void *context;
	bool capitals; /* spell the capital of each letter */
	const uint8_t
		*splitters; /* NULL, or 256 bits: a character with one of these is stray bytes */

	struct buffer copy;
	const uint8_t *source;
	size_t source_size;
	bool is_aligned; /* every character kept its size */
	struct respell_place place;
};

/* ASCII is copied without asking `spell`. The source must stay while places are looked up. */
int respell_text(struct respell *respell, const uint8_t *source, size_t size);

/* These take time in proportion to the distance from the place last asked for, and must not go back
 * from it. A place inside a character moves to that character's end. */
size_t respell_to_copy(struct respell *respell, size_t source);
struct span respell_to_source(struct respell *respell, struct span copy);

#endif
