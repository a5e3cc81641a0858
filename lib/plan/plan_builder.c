#include "plan/plan_builder.h"

#include <stdlib.h>

/* Returns the index of the first new item. */
static uint32_t append(struct plan_writer *writer, struct buffer *buffer, const void *items,
		       size_t count, size_t item_size)
{
	const size_t first = buffer->size / item_size;

	if (!writer->error && count > 0)
		writer->error = buffer_append(buffer, items, count * item_size);
	return (uint32_t)first;
}

uint32_t plan_writer_leaf(struct plan_writer *writer, struct plan_node node, const void *bytes)
{
	writer->has_dots |= node.kind == PLAN_DOTTED;
	node.first = append(writer, &writer->bytes, bytes, node.count, 1);
	return append(writer, &writer->nodes, &node, 1, sizeof(node));
}

uint32_t plan_writer_text(struct plan_writer *writer, const void *text, size_t size, bool any_case)
{
	const struct plan_node node = { .kind = size ? PLAN_TEXT : PLAN_AND,
					.any_case = any_case,
					.count = (uint32_t)size };

	return plan_writer_leaf(writer, node, text);
}

uint32_t plan_writer_branch(struct plan_writer *writer, enum plan_kind kind,
			    const uint32_t *children, size_t count)
{
	struct plan_node node = { .kind = (uint8_t)kind, .count = (uint32_t)count };

	node.first = append(writer, &writer->children, children, count, sizeof(*children));
	return append(writer, &writer->nodes, &node, 1, sizeof(node));
}

void plan_writer_root(struct plan_writer *writer, uint32_t node)
{
	append(writer, &writer->roots, &node, 1, sizeof(node));
}

int plan_writer_finish(struct plan_writer *writer, struct plan *plan)
{
	*plan = (struct plan){ .nodes = BUFFER_ITEMS(&writer->nodes, struct plan_node),
			       .children = BUFFER_ITEMS(&writer->children, uint32_t),
			       .bytes = writer->bytes.data,
			       .roots = BUFFER_ITEMS(&writer->roots, uint32_t),
			       .root_count = (uint32_t)BUFFER_COUNT(&writer->roots, uint32_t),
			       .has_dots = writer->has_dots };
	return writer->error;
}

void plan_release(struct plan *plan)
{
	free(plan->nodes);
	free(plan->children);
	free(plan->bytes);
	free(plan->roots);
	*plan = (struct plan){ 0 };
}
