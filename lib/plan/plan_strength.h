/* How much a plan can rule out. */
#ifndef LIB_PLAN_PLAN_STRENGTH_H
#define LIB_PLAN_PLAN_STRENGTH_H

#include "plan/plan.h"

#include <fsieve/pattern.h>

/* Of the node with this index. */
enum fsieve_plan_strength plan_strength(const struct plan *plan, uint32_t index);

#endif
