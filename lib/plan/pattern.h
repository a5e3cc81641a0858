/* The inside of a fsieve_pattern, for the later stages. */
#ifndef LIB_PLAN_PATTERN_H
#define LIB_PLAN_PATTERN_H

#include "plan/plan.h"

#include <fsieve/pattern.h>

struct fsieve_pattern {
	enum fsieve_syntax syntax;
	unsigned flags;
	bool compiled;
	struct plan plan; /* for a line that matches; FSIEVE_INVERT is the scan's business */
};

#endif
