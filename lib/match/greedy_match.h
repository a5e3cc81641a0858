/*
 * Finds the longest match from a known start, where that needs no backtracking.
 *
 * It lets each class take all that it can. If that path reaches the pattern's end, no other is
 * longer: one that overtook it would do so inside a class, where this one could have gone as far.
 */
#ifndef LIB_MATCH_GREEDY_MATCH_H
#define LIB_MATCH_GREEDY_MATCH_H

#include "match/class_pattern.h"

enum greedy_result {
	GREEDY_NO_MATCH,
	GREEDY_MATCH,
	GREEDY_UNKNOWN /* an engine must decide */
};

/* Sets match->end from match->start. The pattern `is_exact`. The text is whole lines, but under
 * --crlf just one, without its end. */
enum greedy_result greedy_match(const struct class_pattern *pattern, const uint8_t *text,
				size_t size, struct span *match);

#endif
