/* How a matcher and its searchers go about their work. */
#ifndef LIB_MATCH_MATCHER_FLAGS_H
#define LIB_MATCH_MATCHER_FLAGS_H

enum matcher_flag {
	/* For counting: a line's `start` may be any place in it, and no spans are asked for. */
	MATCHER_NO_LINE_STARTS = 1 << 0,
	MATCHER_EMPTY_SPANS = 1 << 1, /* see matcher_next_span() */

	/* These change only how long it takes. They let tests hold one way to another. */
	MATCHER_NO_PREFILTER = 1 << 2,
	MATCHER_NO_CLASS_FILTER = 1 << 3,
	MATCHER_NO_BACKTRACKING = 1 << 4 /* start with the engine that is the last resort */
};

enum {
	/* Up to this many literals need no table that is costly to build. */
	MATCHER_FEW_LITERALS = 12
};

#endif
