/*
 * Gives each alternative of a pattern its root in the plan.
 *
 *     planner_init(&planner, pattern);
 *     if (!planner_add_directly(&planner, alternative))      for each, in order
 *             planner_add_tree(&planner, tree);
 *     planner_finish(&planner, &plan);                       always
 */
#ifndef LIB_PLAN_PLANNER_H
#define LIB_PLAN_PLANNER_H

#include "plan/pattern.h"
#include "plan/term_stack.h"

struct planner {
	const fsieve_pattern *pattern;
	struct plan_writer writer;
	struct term_stack terms;
	uint32_t odd_letters; /* the node for "holds U+017F or U+0131", or 0 until it is needed */
};

void planner_init(struct planner *planner, const fsieve_pattern *pattern);

/* Returns false, having done nothing, if the alternative's plan takes its tree. */
bool planner_add_directly(struct planner *planner, const struct alternative *alternative);
int planner_add_tree(struct planner *planner, const struct syntax_tree *tree);

int planner_finish(struct planner *planner, struct plan *plan);

#endif
