/*
 * A set of byte strings, of any number, and where they occur in a text. It takes about as long to
 * build as to copy them, where an automaton for 100,000 would take seconds.
 */
#ifndef LIB_MATCH_LITERAL_SET_H
#define LIB_MATCH_LITERAL_SET_H

#include "format/buffer.h"
#include "match/nibble_filter.h"

#include <stdbool.h>

struct literal;

/* A zeroed struct is empty. It is fastest where even the shortest literal is long. */
struct literal_set {
	struct buffer bytes;
	struct buffer sizes; /* a uint32_t for each literal */
	size_t shortest;

	/* From literal_set_build(). A literal's key is its first few bytes. */
	uint64_t key_mask;
	unsigned stride; /* only one place in this many is looked up */
	uint8_t *filter; /* by the hash of the key at a place: how far back a literal may start */
	unsigned filter_shift;
	struct literal *literals; /* by the hash of their keys, and then in byte order */
	uint32_t *buckets;	  /* where the literals of each hash start */
	unsigned bucket_shift;
	struct nibble_filter nibbles; /* a faster way to a few short literals */
};

/* The literal is not empty. */
int literal_set_add(struct literal_set *set, const void *literal, size_t size);
/* Comes after the last literal, of which there is one at least, and before the first search. */
int literal_set_build(struct literal_set *set);
void literal_set_release(struct literal_set *set);

/* The size of the longest literal that the text starts with, or 0. */
size_t literal_set_longest(const struct literal_set *set, const uint8_t *text, size_t size);

/* Moves *start on to the first place where a literal starts. Returns what literal_set_longest()
 * gives there, or 0 if there is no such place. */
size_t literal_set_find(struct literal_set *set, const uint8_t *text, size_t size, size_t *start);

#endif
