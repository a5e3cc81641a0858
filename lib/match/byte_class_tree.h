/*
 * Some branches, with -w and -x, restated as a tree over classes of bytes. It says exactly what
 * they match among characters of one byte. Of a multibyte character of a class its sets say only
 * which bytes that may hold, and it takes what it cannot say, such as a back-reference, for any
 * text.
 */
#ifndef LIB_MATCH_BYTE_CLASS_TREE_H
#define LIB_MATCH_BYTE_CLASS_TREE_H

#include "match/bit_parallel_ops.h"
#include "match/char_class.h"
#include "match/prefilter.h"

enum {
	CLASS_NODES_MAX = 512,
	CLASS_SETS_MAX = 96,
	CLASS_LITERALS_MAX = 32,
	NO_NODE = 0 /* nodes are numbered from 1 */
};

/* The sets that every pattern has. */
enum {
	SET_IN_LINE,	 /* all but the byte that ends a line */
	SET_HIGH,	 /* from 0x80 on */
	SET_CONTINUATION /* in UTF-8 */
};

enum class_node_kind {
	CLASS_CHARACTERS, /* from `min` to `max` characters of a class */
	CLASS_BOUNDARY,	  /* a place, by whether the bytes beside it are in `set` */
	CLASS_CONCAT,	  /* any number of children */
	CLASS_ALTERNATE,
	CLASS_REPEAT /* its children in a row, from `min` to `max` times */
};

struct class_node {
	uint8_t kind;
	uint8_t set;	     /* the characters of one byte */
	bool has_multibyte;  /* characters; for a boundary, that is of words */
	bool has_all;	     /* of them, as a dot has */
	uint8_t all_bytes;   /* if so: the set of every byte of every character */
	uint8_t first_bytes; /* and of their first bytes */
	uint8_t boundaries;  /* the enum boundary values that pass */

	/* The first and the last of some nodes in a row that make up a literal have its number,
	 * from 1. */
	uint8_t literal;
	bool starts_literal;
	bool literal_has_multibyte; /* one of them has characters that the literal lacks */

	uint16_t first, last, next, previous; /* children and siblings, or NO_NODE */
	uint32_t min, max;		      /* `max` may be SYNTAX_UNBOUNDED */

	/* What to ask about a multibyte character. NULL where only the C library could answer. */
	const struct syntax_node *source;
	const struct branch *branch;
};

struct class_pattern {
	struct char_classes *classes;
	struct class_node nodes[CLASS_NODES_MAX];
	struct byte_set sets[CLASS_SETS_MAX];
	bool in_set[CLASS_SETS_MAX][256]; /* the same, for a look at one byte */
	struct prefilter literals[CLASS_LITERALS_MAX];
	unsigned node_count, set_count, literal_count;
	uint16_t root;
	unsigned height; /* the most alternations and repeats that lie one inside another */

	struct byte_set first_bytes; /* of the text from where a match starts */

	bool is_exact;		     /* nothing was taken for any text */
	bool has_multibyte, has_all; /* some node has */
};

/* False if the branches are too large for it, name a stray byte, or are in a multibyte locale
 * other than UTF-8. The caller checks classes->error. */
bool class_pattern_init(struct class_pattern *pattern, struct char_classes *classes,
			const struct branch *branches, size_t count);

/* Whether every match starts a line. */
static inline bool class_pattern_is_anchored(const struct class_pattern *pattern)
{
	const struct class_node *first = &pattern->nodes[pattern->nodes[pattern->root].first];

	return first->kind == CLASS_BOUNDARY && first->set == SET_IN_LINE &&
	       first->boundaries == (BOUNDARY_NEITHER | BOUNDARY_AFTER);
}

/* Whether the byte before a boundary, or the one after it, has a say. */
static inline bool boundary_looks_before(unsigned boundaries)
{
	return (boundaries ^ boundaries >> 2) & (BOUNDARY_NEITHER | BOUNDARY_AFTER);
}

static inline bool boundary_looks_after(unsigned boundaries)
{
	return (boundaries ^ boundaries >> 1) & (BOUNDARY_NEITHER | BOUNDARY_BEFORE);
}

#endif
