/*
 * Finds what a syntax tree requires of a line.
 *
 * Each node is summed up by its ends: the texts that a match may start with, and those it may end
 * with. Neighbours join their ends, which is how a gram comes to span a class or an alternation.
 * Whatever can grow no further goes on the stack of terms.
 */
#ifndef LIB_PLAN_ANALYSIS_H
#define LIB_PLAN_ANALYSIS_H

#include "plan/syntax.h"
#include "plan/terms.h"

enum {
	ANALYSIS_ODD_MAX = 16
};

struct ends {
	struct texts heads, tails;
	bool whole; /* the two are the same, and are all that the node matches */
};

struct analysis {
	const struct syntax_tree *tree;
	const struct charset *charset;
	struct terms *terms;
	bool perl;
	bool newline_in_lines;
	uint32_t texts_max; /* in a set; up to TEXTS_COUNT_MAX */
	size_t work_max; /* once the arena has given this much, the other nodes require nothing */

	/* If set, the result holds only for lines without the letters that are then listed. */
	bool skip_odd_cases;
	uint32_t odd_count;
	uint32_t odd[ANALYSIS_ODD_MAX];
};

/* NULL if the tree requires nothing. */
const struct term *analyse_tree(struct analysis *analysis);

/* For a character, byte or set that occurs at least this many times in a row. */
struct ends analyse_character(struct analysis *analysis, const struct syntax_node *node,
			      uint32_t times);

static inline struct ends ends_whole(struct texts texts)
{
	return (struct ends){ texts, texts, true };
}

static inline struct ends ends_unknown(void)
{
	return (struct ends){ texts_blank(), texts_blank(), false };
}

#endif
