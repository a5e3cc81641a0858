#include "plan/conditions.h"

static uint32_t add_branch(struct plan_writer *writer, enum plan_kind kind,
			   const uint32_t *children, size_t count)
{
	return count == 1 ? *children : plan_writer_branch(writer, kind, children, count);
}

/* The node for what every FSIEVE_AND asks. A line that must not match can be in any block. */
static uint32_t add_required(struct plan_writer *writer, const fsieve_pattern *pattern,
			     const uint32_t *roots)
{
	struct buffer nodes = { 0 };

	for (size_t i = 0; i < pattern_condition_count(pattern) && !writer->error; i++) {
		const struct condition condition = pattern_condition(pattern, i);

		if (condition.is_negated)
			continue;

		const uint32_t node =
			add_branch(writer, PLAN_OR, roots + condition.first, condition.count);

		if (!writer->error)
			writer->error = buffer_append(&nodes, &node, sizeof node);
	}

	const uint32_t all = add_branch(writer, PLAN_AND, BUFFER_ITEMS(&nodes, uint32_t),
					BUFFER_COUNT(&nodes, uint32_t));

	buffer_release(&nodes);
	return all;
}

void join_conditions(struct plan_writer *writer, const fsieve_pattern *pattern)
{
	const uint32_t count = pattern_count(pattern);

	if (writer->error)
		return;
	if (!pattern_has_and(pattern)) {
		writer->roots.size = count * sizeof(uint32_t);
		return;
	}

	const uint32_t required =
		add_required(writer, pattern, BUFFER_ITEMS(&writer->roots, uint32_t));

	writer->roots.size = count * sizeof(uint32_t);
	for (uint32_t i = 0; i < count && !writer->error; i++) {
		uint32_t *root = BUFFER_ITEMS(&writer->roots, uint32_t) + i;
		const uint32_t both =
			plan_writer_branch(writer, PLAN_AND, (uint32_t[]){ *root, required }, 2);

		if (pattern_needs_all(pattern))
			plan_writer_root(writer, both);
		else
			*root = both;
	}
}
