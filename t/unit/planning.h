/* What the planner's tests and its fuzz target share. */
#ifndef T_UNIT_PLANNING_H
#define T_UNIT_PLANNING_H

#include "format/bits.h"
#include "plan/pattern.h"

#include <stdlib.h>
#include <string.h>

/* Whether the text starts with the node's bytes from `from` on. */
static inline bool starts_with(const struct plan_node *node, const uint8_t *wanted, size_t from,
			       const uint8_t *text, size_t size)
{
	for (size_t i = from; i < node->count; i++, text++, size--) {
		if (!size || *text == '\n')
			return false;
		if (wanted[i] != PLAN_DOT && *text != wanted[i] &&
		    !(node->any_case && is_ascii_letter(wanted[i]) && *text == (wanted[i] ^ 0x20)))
			return false;
		for (size_t length = 2;
		     wanted[i] == PLAN_DOT && *text >= 0x80 && length <= CHARSET_BYTES_MAX &&
		     length <= size && text[length - 1] >= 0x80;
		     length++)
			if (starts_with(node, wanted, i + 1, text + length, size - length))
				return true;
	}
	return true;
}

static inline bool holds_text(const struct plan_node *node, const uint8_t *wanted,
			      const uint8_t *text, size_t size)
{
	for (size_t at = 0; at + node->count <= size; at++)
		if (starts_with(node, wanted, 0, text + at, size - at))
			return true;
	return false;
}

/* What plan.h says that a node means, on the text itself. */
static inline bool node_admits(const struct plan *plan, uint32_t index, const void *text,
			       size_t size)
{
	const struct plan_node *node = &plan->nodes[index];
	const uint8_t *bytes = text;

	if (node->kind == PLAN_TEXT || node->kind == PLAN_DOTTED)
		return holds_text(node, plan->bytes + node->first, bytes, size);
	if (node->kind == PLAN_BYTES) {
		size_t counts[256] = { 0 };

		for (size_t i = 0; i < size; i++)
			if (bits_test(plan->bytes + node->first, bytes[i]) &&
			    ++counts[bytes[i]] >= node->least)
				return true;
		return false;
	}

	uint32_t admitting = 0;

	for (uint32_t i = 0; i < node->count; i++)
		admitting += node_admits(plan, plan->children[node->first + i], text, size);
	return node->kind == PLAN_AND ? admitting == node->count : admitting > 0;
}

/* Aborts if plan_admits_bytes(), which knows less, rules out a text that is admitted here. */
static inline bool plan_admits(const struct plan *plan, const void *text, size_t size)
{
	uint8_t present[PLAN_SET_BYTES] = { 0 };

	for (size_t i = 0; i < size; i++)
		bits_set(present, ((const uint8_t *)text)[i]);
	for (uint32_t i = 0; i < plan->root_count; i++) {
		if (!node_admits(plan, plan->roots[i], text, size))
			continue;
		if (!plan_admits_bytes(plan, present))
			abort();
		return true;
	}
	return false;
}

static inline bool node_is_well_formed(const struct plan *plan, uint32_t index, unsigned depth)
{
	const struct plan_node *node = &plan->nodes[index];

	if (node->kind == PLAN_TEXT)
		return node->count > 0 && !memchr(plan->bytes + node->first, '\n', node->count) &&
		       !memchr(plan->bytes + node->first, '\0', node->count);
	if (node->kind == PLAN_DOTTED)
		return node->count > 2 && node->count <= PLAN_DOTTED_MAX &&
		       plan->bytes[node->first] != PLAN_DOT &&
		       plan->bytes[node->first + node->count - 1] != PLAN_DOT &&
		       !memmem(plan->bytes + node->first, node->count, "\n\n", 2);
	if (node->kind == PLAN_BYTES)
		return node->least >= 1 && node->least <= PLAN_LEAST_MAX &&
		       !bits_test(plan->bytes + node->first, '\n');
	for (uint32_t i = 0; i < node->count; i++)
		if (depth == PLAN_DEPTH_MAX ||
		    !node_is_well_formed(plan, plan->children[node->first + i], depth + 1))
			return false;
	return true;
}

static inline bool plan_is_well_formed(const fsieve_pattern *pattern)
{
	for (uint32_t i = 0; i < pattern->plan.root_count; i++)
		if (!node_is_well_formed(&pattern->plan, pattern->plan.roots[i], 1))
			return false;
	return pattern->plan.root_count == pattern_count(pattern);
}

/* Leaves a pattern for the caller to free, even if it is refused. */
static inline int compile_pattern(fsieve_pattern **out, enum fsieve_syntax syntax, unsigned flags,
				  const char *text, size_t size)
{
	int error = fsieve_pattern_new(out, syntax, flags);

	if (!error)
		error = fsieve_pattern_add(*out, text, size);
	return error ? error : fsieve_pattern_compile(*out);
}

#endif
