#include "plan/plan_strength.h"

#include "format/gram.h"
#include "plan/pattern.h"

enum fsieve_plan_strength plan_strength(const struct plan *plan, uint32_t index)
{
	const struct plan_node *node = &plan->nodes[index];

	if (node->kind == PLAN_DOTTED)
		return FSIEVE_PLAN_GRAMS;
	if (node->kind == PLAN_BYTES || node->kind == PLAN_TEXT)
		return node->kind == PLAN_TEXT && node->count >= GRAM_SHORT ? FSIEVE_PLAN_GRAMS
									    : FSIEVE_PLAN_BYTES;

	enum fsieve_plan_strength result =
		node->kind == PLAN_AND ? FSIEVE_PLAN_NOTHING : FSIEVE_PLAN_GRAMS;

	for (uint32_t i = 0; i < node->count; i++) {
		const enum fsieve_plan_strength child =
			plan_strength(plan, plan->children[node->first + i]);

		if (node->kind == PLAN_AND ? child > result : child < result)
			result = child;
	}
	return result;
}

enum fsieve_plan_strength fsieve_pattern_strength(const fsieve_pattern *pattern)
{
	enum fsieve_plan_strength weakest =
		pattern->compiled ? FSIEVE_PLAN_GRAMS : FSIEVE_PLAN_NOTHING;

	for (uint32_t i = 0; i < pattern->plan.root_count; i++) {
		const enum fsieve_plan_strength root =
			plan_strength(&pattern->plan, pattern->plan.roots[i]);

		if (root < weakest)
			weakest = root;
	}
	return weakest;
}
