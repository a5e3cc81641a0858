/*
 * Finds texts that dots cut into substrings too short to prune by, such as an address typed as
 * 10.20.30.40, and requires each as a whole.
 */
#ifndef LIB_PLAN_WILDCARD_LITERAL_H
#define LIB_PLAN_WILDCARD_LITERAL_H

#include "plan/analysis.h"

/* `first` is the first child of a concatenation. */
void require_dotted_texts(struct analysis *analysis, const struct syntax_node *first);

#endif
