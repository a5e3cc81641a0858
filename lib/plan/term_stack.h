/*
 * What a line must hold, while the planner still weighs it. Terms are kept on a stack, and all
 * that are on it hold at once. So dropping one is always safe, and is what happens to a term that
 * would cost more than it saves.
 *
 *     mark = terms_mark(terms);
 *     terms_require_texts(), terms_require_bytes() ...
 *     terms_all(terms, mark);       leaves exactly one term above the mark, as terms_any() does
 */
#ifndef LIB_PLAN_TERMS_H
#define LIB_PLAN_TERMS_H

#include "format/gram.h"
#include "plan/plan_writer.h"
#include "plan/texts.h"

struct term {
	struct plan_node node; /* without `first` */
	union {
		const uint8_t *bytes;
		const struct term *const *children;
	};
	uint32_t depth;
	uint32_t probes; /* of filters and histograms, to test it */
	double pass;	 /* the guessed chance that a block without a match passes */
	uint64_t hash;
};

/* A zeroed struct with `probes_max` set is ready for use. Failures show in the arena. */
struct terms {
	struct arena arena;
	struct buffer stack; /* const struct term *; NULL is the term that requires nothing */
	uint32_t probes_max; /* where an AND stops taking ORs */
};

void terms_release(struct terms *terms);

size_t terms_mark(const struct terms *terms);
void terms_drop(struct terms *terms, size_t mark);
const struct term *terms_pop(struct terms *terms);

void terms_require_bytes(struct terms *terms, const uint8_t set[PLAN_SET_BYTES], unsigned least);
/* One of these texts occurs. */
void terms_require_texts(struct terms *terms, struct texts texts);

void terms_all(struct terms *terms, size_t mark);
/* There must be a term above the mark. */
void terms_any(struct terms *terms, size_t mark);

/* Copies a term, which may be NULL, into the plan. It leaves room for two more levels above. */
uint32_t terms_write(struct terms *terms, const struct term *term, struct plan_writer *writer);

#endif
