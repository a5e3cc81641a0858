/*
 * What a line must hold, while the planner still weighs it. Terms are kept on a stack, and all
 * that are on it hold at once. So dropping one is always safe, and is what happens to a term that
 * would cost more than it saves.
 *
 *     mark = terms_mark(terms);
 *     terms_require_strings(), terms_require_bytes() ...
 *     terms_and(terms, mark);       leaves exactly one term above the mark, as terms_or() does
 */
#ifndef LIB_PLAN_TERM_STACK_H
#define LIB_PLAN_TERM_STACK_H

#include "format/gram.h"
#include "plan/plan_builder.h"
#include "plan/string_set.h"

struct term {
	struct plan_node node; /* without `first` */
	union {
		const uint8_t *bytes;
		const struct term *const *children;
	};
	uint32_t depth;
	uint32_t probes;  /* of filters and histograms, to test it */
	double pass_rate; /* the guessed chance that a block without a match passes */
	uint64_t hash;
};

/* A zeroed struct with `probes_max` set is ready for use. Failures show in the arena. */
struct term_stack {
	struct arena arena;
	struct buffer stack; /* const struct term *; NULL is the term that requires nothing */
	uint32_t probes_max; /* where an AND stops taking ORs */
};

void terms_release(struct term_stack *terms);

size_t terms_mark(const struct term_stack *terms);
void terms_drop(struct term_stack *terms, size_t mark);
const struct term *terms_pop(struct term_stack *terms);

void terms_require_bytes(struct term_stack *terms, const uint8_t set[PLAN_SET_BYTES],
			 unsigned least);
/* See PLAN_DOTTED. The bytes are copied. */
void terms_require_dotted(struct term_stack *terms, struct string text, bool any_case);
/* One of these strings occurs. */
void terms_require_strings(struct term_stack *terms, struct string_set strings);

void terms_and(struct term_stack *terms, size_t mark);
/* There must be a term above the mark. */
void terms_or(struct term_stack *terms, size_t mark);

/* Copies a term, which may be NULL, into the plan. It leaves room for two more levels above. */
uint32_t terms_write(struct term_stack *terms, const struct term *term, struct plan_writer *writer);

#endif
