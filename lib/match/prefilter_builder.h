/* Finds the prefilters for a branch. */
#ifndef LIB_MATCH_PREFILTER_BUILDER_H
#define LIB_MATCH_PREFILTER_BUILDER_H

#include "match/char_class.h"
#include "match/prefilter.h"

enum {
	CHOICES_MAX = 4
};

/* Prefilters, one of which is in every line that matches. */
struct choice {
	struct buffer prefilters;
	float share; /* as from prefilter_finish() */
};

/* Those that seem the rarest, in that order. */
struct choices {
	struct choice list[CHOICES_MAX];
	size_t count;
};

void choices_release(struct choices *choices);

/* Gives none where none is rare enough to be worth a search, and none if it fails. */
int build_prefilters(struct char_classes *classes, const struct branch *branch,
		     struct choices *out);

#endif
