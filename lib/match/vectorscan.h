/*
 * Screens lines with Vectorscan, which reads text several times as fast as PCRE2 does, but takes
 * milliseconds to load and to compile.
 */
#ifndef LIB_MATCH_VECTORSCAN_H
#define LIB_MATCH_VECTORSCAN_H

#include "match/members.h"
#include "match/text.h"

struct vectorscan;

/* NULL where the library is missing, or cannot take these branches, or memory is short. */
struct vectorscan *vectorscan_new(struct members *members, const struct branch *branches,
				  size_t count);
void vectorscan_free(struct vectorscan *vectorscan);

/* Sets an array of size_t to a place in each line that may match, in order; the byte that ends a
 * line is part of it. Lines with multibyte characters may be missing. False if it failed. */
bool vectorscan_screen(struct vectorscan *vectorscan, const struct text *text,
		       struct buffer *places);

#endif
