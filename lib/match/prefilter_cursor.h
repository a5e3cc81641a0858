/* Steps through the places in a text where the prefilters of some branches are found. */
#ifndef LIB_MATCH_PREFILTER_CURSOR_H
#define LIB_MATCH_PREFILTER_CURSOR_H

#include "match/nibble_filter.h"
#include "match/prefilter_builder.h"
#include "match/prefilter_set.h"

/* A zeroed struct has no prefilters. */
struct prefilter_cursor {
	struct buffer choices;	  /* a struct choices for each branch */
	struct buffer prefilters; /* one choice of each */
	struct buffer places;	  /* a size_t for each prefilter: where it is next found */

	/* While this is in use, one pass looks for all of them, and `places` is void. */
	struct nibble_filter nibbles;
	bool gave_up_nibbles, is_in_set;
	size_t starts_to; /* up to there, it is known to find the starts of matches */

	/* The caller counts the candidates that came to nothing. Many bring another choice. */
	uint64_t misses, miss_limit;
};

void prefilter_cursor_release(struct prefilter_cursor *cursor);

/* Whether the first of these choices has a prefilter that is not searched for yet. */
bool prefilter_cursor_lacks(const struct prefilter_cursor *cursor, const struct choices *choices);
/* Takes the choices over, and leaves them empty, unless it fails. */
int prefilter_cursor_add(struct prefilter_cursor *cursor, struct choices *choices);

/* Comes before each text. It empties the set if it has to register again. */
int prefilter_cursor_start(struct prefilter_cursor *cursor, struct prefilter_set *set,
			   const struct text *text);
/* Adds its prefilters to the set, which must find them in each text after the start. If it is one
 * of few cursors, it may rather find them by itself. */
int prefilter_cursor_register(struct prefilter_cursor *cursor, struct prefilter_set *set,
			      bool is_one_of_few);

/* The first place from `from` on, or NOWHERE, and the prefilter there; of several, one that does
 * not start a match. Places before an earlier call's `from` are forgotten. */
size_t prefilter_cursor_next(struct prefilter_cursor *cursor, const struct text *text, size_t from,
			     const struct prefilter **found);

/* After that call from range.start: whether each match in the range starts at such a place. */
bool prefilter_cursor_finds_starts(struct prefilter_cursor *cursor, const struct text *text,
				   struct span range);

#endif
