/* A plan while it is being written. The first failure sticks and makes the later calls harmless. */
#ifndef LIB_PLAN_STORE_H
#define LIB_PLAN_STORE_H

#include "format/buffer.h"
#include "plan/plan.h"

/* A zeroed struct is empty. */
struct plan_store {
	struct buffer nodes, children, bytes, roots;
	int error;
};

/* These return the number of the new node. */
uint32_t plan_store_leaf(struct plan_store *store, struct plan_node node, const void *bytes);
uint32_t plan_store_text(struct plan_store *store, const void *text, size_t size, bool any_case);
uint32_t plan_store_branch(struct plan_store *store, enum plan_kind kind, const uint32_t *children,
			   size_t count);

void plan_store_root(struct plan_store *store, uint32_t node);

/* Hands the memory to the plan, which needs plan_release() whatever is returned. */
int plan_store_finish(struct plan_store *store, struct plan *plan);
void plan_release(struct plan *plan);

#endif
