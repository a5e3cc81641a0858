/* Joins the plans of a pattern's conditions to those of its main alternatives. */
#ifndef LIB_PLAN_CONDITIONS_H
#define LIB_PLAN_CONDITIONS_H

#include "plan/pattern.h"
#include "plan/plan_builder.h"

/* The writer has a root for every alternative, those of conditions included. Leaves it with the
 * roots that pattern.h describes. */
void join_conditions(struct plan_writer *writer, const fsieve_pattern *pattern);

#endif
