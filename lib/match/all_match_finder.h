/*
 * Finds which of a pattern's main alternatives match some line of a text, for --all-match. A long
 * list is searched by ranges, and only a range that matches is looked into.
 */
#ifndef LIB_MATCH_ALL_MATCH_FINDER_H
#define LIB_MATCH_ALL_MATCH_FINDER_H

#include "match/matcher.h"

struct alternative_range;

/* Set the pattern and zero the rest. For one thread at a time. */
struct alternative_finder {
	const fsieve_pattern *pattern;
	struct alternative_range *all;
};

/* Whether a line that matches counts: 1, 0 or an error. */
typedef int line_counts_fn(void *context, struct span line);

void alternative_finder_release(struct alternative_finder *finder);

/* Appends their numbers, each a uint32_t. The text is as for a matcher, and so are the errors. */
int find_alternatives(struct alternative_finder *finder, const uint8_t *text, size_t size,
		      line_counts_fn *counts, void *context, struct buffer *found);

#endif
