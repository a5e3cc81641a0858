/*
 * Rules out the columns that have no text for a PLAN_DOTTED node, whatever its dots stand for.
 *
 * Some value of a dot passes each single gram, so the values are tried jointly: first each dot's
 * with the grams that hold no other dot, then the survivors in every combination.
 */
#ifndef LIB_QUERY_WILDCARD_PROBE_H
#define LIB_QUERY_WILDCARD_PROBE_H

#include "query/row_probe.h"

/* Keeps what it has no memory to decide, and what would take longer to decide than to read. */
void probe_dotted(struct probe *probe, const struct plan_node *node, struct column_set *live);

#endif
