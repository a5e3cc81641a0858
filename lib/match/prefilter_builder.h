/* Finds the needles by which to screen lines for a branch. */
#ifndef LIB_MATCH_EXTRACT_H
#define LIB_MATCH_EXTRACT_H

#include "match/members.h"
#include "match/needle.h"

enum {
	CHOICES_MAX = 4
};

/* Needles, one of which is in every line that matches. */
struct choice {
	struct buffer needles;
	float share; /* as from needle_finish() */
};

/* Those that seem the rarest, in that order. */
struct choices {
	struct choice list[CHOICES_MAX];
	size_t count;
};

void choices_release(struct choices *choices);

/* Gives none where none is rare enough to be worth a search, and none if it fails. */
int extract_needles(struct members *members, const struct branch *branch, struct choices *out);

#endif
