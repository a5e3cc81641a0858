/*
 * Finds what a syntax tree requires of a line.
 *
 * Neighbouring nodes join their affixes, which is how a gram comes to span a class or an
 * alternation. Whatever can grow no further goes on the stack of terms.
 */
#ifndef LIB_PLAN_TREE_ANALYSIS_H
#define LIB_PLAN_TREE_ANALYSIS_H

#include "plan/analysis.h"

/* NULL if the tree requires nothing. */
const struct term *analyse_tree(struct analysis *analysis);

#endif
