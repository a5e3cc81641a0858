/*
 * Finds where each of any number of needles is first in a text. Many rows take one pass together,
 * where a search for each would take longer the more there are.
 *
 *     needle_set_add(&set, &needle, &place);      for each
 *     needle_set_build(&set);
 *     needle_set_find(&set, bytes, size);         for each text; sets every place
 */
#ifndef LIB_MATCH_NEEDLE_SET_H
#define LIB_MATCH_NEEDLE_SET_H

#include "format/buffer.h"
#include "match/needle.h"

/* A zeroed struct is empty. */
struct needle_set {
	struct buffer entries;
	bool is_built;

	/* By the hash of four bytes of a row, its key. NULL if too few needles have one. */
	uint32_t *chains;
	uint8_t *filter; /* a finer table of the same, which says only whether there is any */
	unsigned filter_shift;
};

/* Both must stay where they are until the set is released, which leaves it empty. */
int needle_set_add(struct needle_set *set, const struct needle *needle, size_t *place);
int needle_set_build(struct needle_set *set);
void needle_set_release(struct needle_set *set);

/* Each place becomes what needle_find() gives from the start. */
void needle_set_find(const struct needle_set *set, const uint8_t *bytes, size_t size);

#endif
