/*
 * A branch is a part of a pattern that can be matched by itself: an alternative, one side of the |
 * at its top, or either of those with only a slice of one long list of choices in it. A line
 * matches the pattern if it matches one of its branches.
 */
#ifndef LIB_MATCH_BRANCH_H
#define LIB_MATCH_BRANCH_H

#include "plan/pattern.h"

enum {
	/* PCRE2 holds 64 KiB of code. This much by estimate is sure to fit. */
	BRANCH_CODE_MAX = 32 * 1024
};

struct branch {
	const struct syntax_tree *tree;
	const char *source;
	const struct syntax_node *root;
	/* Of `sliced`, which may be NULL, only the children from `first` to before `stop` count. */
	const struct syntax_node *sliced, *first, *stop;
	bool has_backrefs;
};

static inline const struct syntax_node *branch_child(const struct branch *branch,
						     const struct syntax_node *node)
{
	return node == branch->sliced ? branch->first : syntax_child(branch->tree, node);
}

static inline const struct syntax_node *branch_next(const struct branch *branch,
						    const struct syntax_node *node)
{
	const struct syntax_node *next = syntax_next(branch->tree, node);

	return next == branch->stop ? NULL : next;
}

#define FOR_EACH_CHILD(child, branch, node)                                           \
	for (const struct syntax_node *(child) = branch_child(branch, node); (child); \
	     (child) = branch_next(branch, child))

/* What stands inside any parentheses around the node that no back-reference can need. */
const struct syntax_node *branch_unwrap(const struct branch *branch,
					const struct syntax_node *node);

static inline bool is_one_character(const struct syntax_node *node)
{
	return node->kind == SYNTAX_CHAR || node->kind == SYNTAX_BYTE || node->kind == SYNTAX_ANY ||
	       node->kind == SYNTAX_SET;
}

/* Both stop growing at UINT32_MAX. */
struct branch_size {
	uint64_t code;	 /* an estimate, in bytes of PCRE2's code */
	uint64_t states; /* characters, with every counted repeat written out */
};

struct branch_size branch_measure(const struct branch *branch, const struct syntax_node *node);

/* Appends the branch to an array of them: whole, or in slices if it is too large. */
int branch_append_sliced(struct buffer *branches, const struct branch *whole);

/* If the branch is a sequence of plain characters, sets `literal` to them and gives 1. Otherwise
 * gives 0, or -ENOMEM. */
int branch_as_literal(const struct branch *branch, const struct charset *charset,
		      struct buffer *literal);

#endif
