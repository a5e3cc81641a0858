/*
 * What the analysis of a syntax tree works with.
 *
 * Each node is summed up by its affixes: the strings that a match may start with, and those it may
 * end with.
 */
#ifndef LIB_PLAN_ANALYSIS_H
#define LIB_PLAN_ANALYSIS_H

#include "plan/syntax.h"
#include "plan/term_stack.h"

enum {
	ANALYSIS_ODD_MAX = 16
};

struct affixes {
	struct string_set prefixes, suffixes;
	bool exact; /* the two sets are the same, and are all that the node matches */
};

struct analysis {
	const struct syntax_tree *tree;
	const struct charset *charset;
	struct term_stack *terms;
	bool perl;
	bool newline_in_lines;
	uint32_t strings_max; /* in a set; up to STRING_SET_MAX */
	uint32_t dotted_max;  /* how many more texts with dots may be required */
	size_t work_max; /* once the arena has given this much, the other nodes require nothing */

	/* If set, the result holds only for lines without the letters that are then listed. */
	bool skip_odd_cases;
	uint32_t odd_count;
	uint32_t odd[ANALYSIS_ODD_MAX];
};

static inline struct affixes affixes_exact(struct string_set strings)
{
	return (struct affixes){ strings, strings, true };
}

static inline struct affixes affixes_unknown(void)
{
	return (struct affixes){ string_set_of_empty(), string_set_of_empty(), false };
}

#endif
