/*
 * The syntax tree of one alternative of a pattern, as GNU grep 3.8 reads it.
 *
 *     struct syntax_tree tree = { 0 };
 *     pattern_parse(pattern, index, &tree);      see pattern.h; may be called again on one tree
 *     ... syntax_root(&tree), syntax_child(), syntax_next() ...
 *     syntax_release(&tree);
 *
 * The tree leaves out -w, -x and --crlf. Nothing in it matches the byte that ends a line: a
 * newline, or NUL under -z, where a newline is an ordinary character. In a multibyte locale only
 * SYNTAX_BYTE matches a byte that is part of no character.
 */
#ifndef LIB_PLAN_SYNTAX_H
#define LIB_PLAN_SYNTAX_H

#include "format/buffer.h"
#include "plan/charset.h"

#define SYNTAX_NONE UINT32_MAX
#define SYNTAX_UNBOUNDED UINT32_MAX

enum {
	/* Groups and repeats, one inside another. A tree is at most three times as high, plus
	 * three, so a walk may recurse. */
	SYNTAX_DEPTH_MAX = 200,
	SYNTAX_REPEAT_MAX = 32767,
	SYNTAX_SIZE_MAX = 1 << 20 /* bytes in an alternative that is not a literal */
};

enum syntax_kind {
	SYNTAX_EMPTY,
	SYNTAX_CHAR,	  /* `value`, or with `any_case` one of its charset_cases() */
	SYNTAX_BYTE,	  /* `value`, which starts no character of a multibyte locale */
	SYNTAX_ANY,	  /* . */
	SYNTAX_SET,	  /* `set`: a bracket expression, \w, \W, \s or \S */
	SYNTAX_ASSERT,	  /* `value` is an enum syntax_assertion */
	SYNTAX_BACKREF,	  /* `value` is the group, from 1 to 9; heeds `any_case` */
	SYNTAX_GROUP,	  /* one child; `value` counts opening parentheses from 1 */
	SYNTAX_REPEAT,	  /* one child, of any kind; `repeat` */
	SYNTAX_CONCAT,	  /* two children or more */
	SYNTAX_ALTERNATE, /* two children or more */
	SYNTAX_UNKNOWN	  /* any text at all; only in the trees of Perl patterns */
};

/* A word character is _ or one of CHARSET_ALNUM. */
enum syntax_assertion {
	SYNTAX_LINE_START, /* ^ */
	SYNTAX_LINE_END,   /* $ */
	SYNTAX_TEXT_START, /* \`, which differs from ^ only where glibc's matcher meets -z */
	SYNTAX_TEXT_END,   /* \' */
	SYNTAX_WORD_START, /* \< */
	SYNTAX_WORD_END,   /* \> */
	SYNTAX_WORD_EDGE,  /* \b */
	SYNTAX_NOT_EDGE	   /* \B */
};

struct syntax_range {
	uint32_t low, high; /* both included */
};

/* Except in a Perl pattern, -i is already applied: the ranges hold every case, and upper and lower
 * have become alpha. */
struct syntax_set {
	uint32_t first, count; /* into the tree's ranges, which are in no order and may overlap */
	uint16_t classes;      /* bit 1 << CHARSET_ALNUM, and so on */
	bool negated;
	/* It has a range, [=x=] or [.x.] that the locale's collation decides, so the fields above
	 * are incomplete. Only glibc's regex can tell, from the node's source text. */
	bool collated;
};

struct syntax_node {
	uint8_t kind;
	bool any_case;
	uint32_t child;	       /* the first, or SYNTAX_NONE */
	uint32_t next;	       /* sibling, or SYNTAX_NONE */
	uint32_t offset, size; /* the source text of a node without children */
	union {
		uint32_t value;
		struct syntax_set set;
		struct {
			uint32_t min, max; /* max may be 0 or SYNTAX_UNBOUNDED */
			bool seen; /* Perl's (?= and (?<=: max is 0, but the line holds the child */
		} repeat;
	};
};

/* A zeroed struct is ready for use. */
struct syntax_tree {
	struct buffer nodes;  /* struct syntax_node; a child comes before its parent */
	struct buffer ranges; /* struct syntax_range */
	uint32_t root;
	uint32_t group_count;
};

void syntax_release(struct syntax_tree *tree);

static inline const struct syntax_node *syntax_at(const struct syntax_tree *tree, uint32_t index)
{
	return index == SYNTAX_NONE ? NULL : BUFFER_ITEMS(&tree->nodes, struct syntax_node) + index;
}

static inline const struct syntax_node *syntax_root(const struct syntax_tree *tree)
{
	return syntax_at(tree, tree->root);
}

static inline const struct syntax_node *syntax_child(const struct syntax_tree *tree,
						     const struct syntax_node *node)
{
	return syntax_at(tree, node->child);
}

static inline const struct syntax_node *syntax_next(const struct syntax_tree *tree,
						    const struct syntax_node *node)
{
	return syntax_at(tree, node->next);
}

/* One of a set's ranges, from 0 to below its count. */
static inline struct syntax_range syntax_range_at(const struct syntax_tree *tree,
						  const struct syntax_set *set, uint32_t index)
{
	return BUFFER_ITEMS(&tree->ranges, struct syntax_range)[set->first + index];
}

/* Whether a set that is not `collated` matches this character. */
bool syntax_set_has(const struct syntax_tree *tree, const struct syntax_set *set,
		    const struct charset *charset, uint32_t character);

#endif
