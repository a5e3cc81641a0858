/*
 * A finder looks for some of a pattern's alternatives, and a matcher merges what its finders find.
 * Within one text, a finder is never asked about a place before the one it last gave.
 */
#ifndef LIB_MATCH_FINDER_H
#define LIB_MATCH_FINDER_H

#include "match/text.h"

/* The first member of each kind. Results are those of the functions in matcher.h. */
struct finder {
	/* The text outlives the search. */
	int (*start)(struct finder *finder, const struct text *text);
	/* `from` is the start of a line, below the text's size. */
	int (*next_line)(struct finder *finder, size_t from, struct span *line);
	/* In the line that it gave last. */
	int (*next_span)(struct finder *finder, struct span line, size_t from, struct span *span);
	void (*free)(struct finder *finder);
};

#endif
