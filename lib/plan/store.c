#include "plan/store.h"

#include <stdlib.h>

/* Returns the index of the first new item. */
static uint32_t append(struct plan_store *store, struct buffer *buffer, const void *items,
		       size_t count, size_t item_size)
{
	const size_t first = buffer->size / item_size;

	if (!store->error && count > 0)
		store->error = buffer_append(buffer, items, count * item_size);
	return (uint32_t)first;
}

uint32_t plan_store_leaf(struct plan_store *store, struct plan_node node, const void *bytes)
{
	node.first = append(store, &store->bytes, bytes, node.count, 1);
	return append(store, &store->nodes, &node, 1, sizeof(node));
}

uint32_t plan_store_text(struct plan_store *store, const void *text, size_t size, bool any_case)
{
	const struct plan_node node = { .kind = size ? PLAN_TEXT : PLAN_AND,
					.any_case = any_case,
					.count = (uint32_t)size };

	return plan_store_leaf(store, node, text);
}

uint32_t plan_store_branch(struct plan_store *store, enum plan_kind kind, const uint32_t *children,
			   size_t count)
{
	struct plan_node node = { .kind = (uint8_t)kind, .count = (uint32_t)count };

	node.first = append(store, &store->children, children, count, sizeof(*children));
	return append(store, &store->nodes, &node, 1, sizeof(node));
}

void plan_store_root(struct plan_store *store, uint32_t node)
{
	append(store, &store->roots, &node, 1, sizeof(node));
}

int plan_store_finish(struct plan_store *store, struct plan *plan)
{
	*plan = (struct plan){ .nodes = BUFFER_ITEMS(&store->nodes, struct plan_node),
			       .children = BUFFER_ITEMS(&store->children, uint32_t),
			       .bytes = store->bytes.data,
			       .roots = BUFFER_ITEMS(&store->roots, uint32_t),
			       .root_count = (uint32_t)BUFFER_COUNT(&store->roots, uint32_t) };
	return store->error;
}

void plan_release(struct plan *plan)
{
	free(plan->nodes);
	free(plan->children);
	free(plan->bytes);
	free(plan->roots);
	*plan = (struct plan){ 0 };
}
