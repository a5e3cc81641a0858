/*
 * A plan says what a line must hold to match a pattern. It may admit lines that do not match; it
 * never rejects one that does. So it also holds for any text that contains such a line.
 *
 * A plan speaks of texts and bytes. The scan turns a text into its grams (4 and 6 bytes long, see
 * format/gram.h) and its byte counts, so a text is worth most from 6 bytes on.
 *
 * Immutable once compiled, so threads may share it.
 */
#ifndef LIB_PLAN_PLAN_H
#define LIB_PLAN_PLAN_H

#include <stdbool.h>
#include <stdint.h>

enum plan_kind {
	PLAN_AND,   /* with no children: admits everything */
	PLAN_OR,    /* with no children: admits nothing */
	PLAN_TEXT,  /* these bytes occur in a row; they hold no newline */
	PLAN_BYTES, /* one byte of this set occurs `least` times or more */
	/* A text in which each PLAN_DOT stands for one character but a newline: a byte below 128,
	 * or up to six that are not. No dot is first, last or next to another. */
	PLAN_DOTTED
};

enum {
	PLAN_DEPTH_MAX = 35,
	PLAN_LEAST_MAX = 3, /* where the histogram's counts saturate */
	PLAN_SET_BYTES = 32,

	PLAN_DOT = '\n',
	PLAN_DOTS_MAX = 4,
	PLAN_DOTTED_MAX = 40 /* bytes */
};

struct plan_node {
	uint8_t kind;
	bool any_case;	/* TEXT, DOTTED: ASCII letters may be of either case */
	uint8_t least;	/* PLAN_BYTES: from 1 to PLAN_LEAST_MAX */
	uint32_t first; /* AND, OR: into `children`. The others: into `bytes` */
	uint32_t count; /* children, or bytes of the text; a set is PLAN_SET_BYTES of bits */
};

struct plan {
	struct plan_node *nodes;
	uint32_t *children; /* node numbers; an AND lists its most selective child first */
	uint8_t *bytes;
	uint32_t *roots; /* the node of each alternative of the pattern, in the order added */
	uint32_t root_count;
	bool has_dots; /* some node is PLAN_DOTTED, which reads many rows */
};

/* Whether any root admits a line that is made only of the bytes in this set of bits. */
bool plan_admits_bytes(const struct plan *plan, const uint8_t present[PLAN_SET_BYTES]);

#endif
