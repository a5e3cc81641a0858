/*
 * Finds the longest match from a known start, where that needs little backtracking.
 *
 * It lets each class take all that it can, and then less. The first such path to reach the
 * pattern's end is the longest: one that overtook it would do so inside a class, where this one
 * could have gone as far. That fails for a choice after a class of no fixed length, and for a group
 * of no fixed count, so it gives up at those.
 */
#ifndef LIB_MATCH_GREEDY_MATCH_H
#define LIB_MATCH_GREEDY_MATCH_H

#include "match/byte_class_tree.h"

enum greedy_result {
	GREEDY_NO_MATCH,
	GREEDY_MATCH,
	GREEDY_UNKNOWN /* an engine must decide */
};

/* Sets match->end from match->start; without a match, to about how far it read. The pattern
 * `is_exact`. The text is whole lines, but under
 * --crlf just one, without its end. */
enum greedy_result greedy_match(const struct class_pattern *pattern, const uint8_t *text,
				size_t size, struct span *match);

#endif
