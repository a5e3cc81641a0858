/*
 * A set of byte strings, of any number, and where they occur in a text. It takes about as long to
 * build as to copy them, where an automaton for 100,000 would take seconds.
 */
#ifndef LIB_MATCH_LEXICON_H
#define LIB_MATCH_LEXICON_H

#include "format/buffer.h"

#include <stdbool.h>

struct word;

/* A zeroed struct is empty. It is fastest where even the shortest word is long. */
struct lexicon {
	struct buffer bytes;
	struct buffer sizes; /* a uint32_t for each word */
	size_t shortest;

	/* From lexicon_build(). A word's key is its first few bytes. */
	uint64_t key_mask;
	unsigned stride; /* only one place in this many is looked up */
	uint8_t *filter; /* by the hash of the key at a place: how far back a word may start */
	unsigned filter_shift;
	struct word *words; /* by the hash of their keys, and then in byte order */
	uint32_t *buckets;  /* where the words of each hash start */
	unsigned bucket_shift;
};

/* The word is not empty. */
int lexicon_add(struct lexicon *lexicon, const void *word, size_t size);
/* Comes after the last word, of which there is one at least, and before the first search. */
int lexicon_build(struct lexicon *lexicon);
void lexicon_release(struct lexicon *lexicon);

/* The size of the longest word that the text starts with, or 0. */
size_t lexicon_longest(const struct lexicon *lexicon, const uint8_t *text, size_t size);

/* Moves *start on to the first place where a word starts. Returns what lexicon_longest() gives
 * there, or 0 if there is no such place. */
size_t lexicon_find(const struct lexicon *lexicon, const uint8_t *text, size_t size, size_t *start);

#endif
