/* Steps through the places in a text where the prefilters of some branches are found. */
#ifndef LIB_MATCH_PREFILTER_CURSOR_H
#define LIB_MATCH_PREFILTER_CURSOR_H

#include "match/prefilter_builder.h"
#include "match/prefilter_set.h"

/* A zeroed struct has no prefilters, and passes every place. */
struct prefilter_cursor {
	struct buffer choices;	  /* a struct choices for each branch */
	struct buffer prefilters; /* one choice of each */
	struct buffer places;	  /* a size_t for each prefilter: where it is next found */

	/* The caller counts the candidates that came to nothing. Many bring another choice. */
	uint64_t misses, patience;
};

void prefilter_cursor_release(struct prefilter_cursor *cursor);

/* Whether the first of these choices has a prefilter that is not searched for yet. */
bool prefilter_cursor_lacks(const struct prefilter_cursor *cursor, const struct choices *choices);
/* Takes the choices over, and leaves them empty, unless it fails. */
int prefilter_cursor_add(struct prefilter_cursor *cursor, struct choices *choices);

/* Comes before each text. If it chooses other prefilters, it empties the set. */
int prefilter_cursor_start(struct prefilter_cursor *cursor, struct prefilter_set *set,
			   const struct text *text);
/* Adds its prefilters to the set, which must find them in each text after the start. */
int prefilter_cursor_register(struct prefilter_cursor *cursor, struct prefilter_set *set);

/* The first place from `from` on, or NOWHERE, and the prefilter there; of several, one that does
 * not start a match. Places before an earlier call's `from` are forgotten. */
static inline size_t prefilter_cursor_next(struct prefilter_cursor *cursor, const struct text *text,
					   size_t from, const struct prefilter **found)
{
	static const struct prefilter none;
	const struct prefilter *prefilters = BUFFER_ITEMS(&cursor->prefilters, struct prefilter);
	const size_t count = BUFFER_COUNT(&cursor->places, size_t);
	size_t *places = BUFFER_ITEMS(&cursor->places, size_t);
	size_t first = count ? NOWHERE : from;

	*found = &none;
	for (size_t i = 0; i < count; i++) {
		if (places[i] < from)
			places[i] = prefilter_find(&prefilters[i], text->bytes, from, text->size);
		if (places[i] < first || (places[i] == first && !prefilters[i].starts_match)) {
			first = places[i];
			*found = &prefilters[i];
		}
	}
	return first;
}

/* After that call: whether every match that is left before `end` starts at such a place. */
bool prefilter_cursor_finds_starts(const struct prefilter_cursor *cursor, size_t end);

#endif
