#include "plan/plan.h"

#include "format/bits.h"
#include "plan/charset.h"

static bool has_text(const uint8_t *present, const uint8_t *text, uint32_t size, bool any_case)
{
	for (uint32_t i = 0; i < size; i++)
		if (text[i] != PLAN_DOT && !bits_test(present, text[i]) &&
		    !(any_case && is_ascii_letter(text[i]) && bits_test(present, text[i] ^ 0x20U)))
			return false;
	return true;
}

static bool admits(const struct plan *plan, uint32_t index, const uint8_t *present)
{
	const struct plan_node *node = &plan->nodes[index];

	if (node->kind == PLAN_TEXT || node->kind == PLAN_DOTTED)
		return has_text(present, plan->bytes + node->first, node->count, node->any_case);
	if (node->kind == PLAN_BYTES) {
		for (uint32_t i = 0; i < PLAN_SET_BYTES; i++)
			if (plan->bytes[node->first + i] & present[i])
				return true;
		return false;
	}

	const bool decisive = node->kind == PLAN_OR;

	for (uint32_t i = 0; i < node->count; i++)
		if (admits(plan, plan->children[node->first + i], present) == decisive)
			return decisive;
	return !decisive;
}

bool plan_admits_bytes(const struct plan *plan, const uint8_t present[PLAN_SET_BYTES])
{
	for (uint32_t i = 0; i < plan->root_count; i++)
		if (admits(plan, plan->roots[i], present))
			return true;
	return false;
}
