/* A plan while it is being written. The first failure sticks and makes the later calls harmless. */
#ifndef LIB_PLAN_PLAN_BUILDER_H
#define LIB_PLAN_PLAN_BUILDER_H

#include "format/buffer.h"
#include "plan/plan.h"

/* A zeroed struct is empty. */
struct plan_writer {
	struct buffer nodes, children, bytes, roots;
	bool has_dots;
	int error;
};

/* These return the number of the new node. */
uint32_t plan_writer_leaf(struct plan_writer *writer, struct plan_node node, const void *bytes);
uint32_t plan_writer_text(struct plan_writer *writer, const void *text, size_t size, bool any_case);
uint32_t plan_writer_branch(struct plan_writer *writer, enum plan_kind kind,
			    const uint32_t *children, size_t count);

void plan_writer_root(struct plan_writer *writer, uint32_t node);

/* Hands the memory to the plan, which needs plan_release() whatever is returned. */
int plan_writer_finish(struct plan_writer *writer, struct plan *plan);
void plan_release(struct plan *plan);

#endif
