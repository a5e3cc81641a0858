/*
 * A searcher looks for some of a pattern's alternatives, and a matcher merges what its searchers
 * find. Within one text, a searcher is never asked about a place before the one it last gave.
 */
#ifndef LIB_MATCH_SEARCHER_H
#define LIB_MATCH_SEARCHER_H

#include "match/line_text.h"

/* The first field of each kind. Results are those of the functions in matcher.h. */
struct searcher {
	/* The text outlives the search. */
	int (*start)(struct searcher *searcher, const struct text *text);
	/* `from` is the start of a line, below the text's size. */
	int (*next_line)(struct searcher *searcher, size_t from, struct span *line);
	/* In the line that it gave last. */
	int (*next_span)(struct searcher *searcher, struct span line, size_t from,
			 struct span *span);
	void (*free)(struct searcher *searcher);
};

#endif
