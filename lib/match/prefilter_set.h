/*
 * Finds where each of any number of prefilters is first in a text. Many literals take one pass
 * together, where a search for each would take longer the more there are.
 *
 *     prefilter_set_add(&set, &prefilter, &place);      for each
 *     prefilter_set_build(&set);
 *     prefilter_set_find(&set, bytes, size);         for each text; sets every place
 */
#ifndef LIB_MATCH_PREFILTER_SET_H
#define LIB_MATCH_PREFILTER_SET_H

#include "format/buffer.h"
#include "match/prefilter.h"

/* A zeroed struct is empty. */
struct prefilter_set {
	struct buffer entries;
	bool is_built;

	/* By the hash of four bytes of a literal, its key. NULL if too few prefilters have one. */
	uint32_t *chains;
	uint8_t *filter; /* a finer table of the same, which says only whether there is any */
	unsigned filter_shift;
};

/* Both must stay where they are until the set is released, which leaves it empty. */
int prefilter_set_add(struct prefilter_set *set, const struct prefilter *prefilter, size_t *place);
int prefilter_set_build(struct prefilter_set *set);
void prefilter_set_release(struct prefilter_set *set);

/* Each place becomes what prefilter_find() gives from the start. */
void prefilter_set_find(const struct prefilter_set *set, const uint8_t *bytes, size_t size);

#endif
