#include "match/branch.h"

/* Bytes of PCRE2's code. */
enum {
	CODE_CHARACTER = 4,
	CODE_CLASS = 40,
	CODE_WORD_EDGE = 4 * (CODE_CLASS + 10),
	CODE_BRACKET = 14 /* with its callout */
};

const struct syntax_node *branch_unwrap(const struct branch *branch, const struct syntax_node *node)
{
	while (node->kind == SYNTAX_GROUP && !branch->has_backrefs)
		node = syntax_child(branch->tree, node);
	return node;
}

static uint64_t capped(uint64_t number)
{
	return number < UINT32_MAX ? number : UINT32_MAX;
}

struct branch_size branch_measure(const struct branch *branch, const struct syntax_node *node)
{
	struct branch_size size = { 0, 0 };

	if (node->kind == SYNTAX_ASSERT)
		return (struct branch_size){ node->value >= SYNTAX_WORD_START ? CODE_WORD_EDGE
									      : CODE_CHARACTER,
					     1 };
	if (node->kind == SYNTAX_CHAR && node->any_case)
		return (struct branch_size){ node->value < 0x80 ? CODE_CHARACTER * 2 : CODE_CLASS,
					     1 };
	if (node->kind == SYNTAX_SET || node->kind == SYNTAX_ANY)
		return (struct branch_size){ CODE_CLASS, 1 };
	if (node->child == SYNTAX_NONE)
		return (struct branch_size){ CODE_CHARACTER, 1 };

	FOR_EACH_CHILD(child, branch, node) {
		const struct branch_size part = branch_measure(branch, child);

		size.code = capped(size.code + part.code + CODE_CHARACTER);
		size.states = capped(size.states + part.states);
	}
	size.code += CODE_BRACKET;
	if (node->kind == SYNTAX_REPEAT) {
		const uint64_t copies =
			1 + (node->repeat.max == SYNTAX_UNBOUNDED ? node->repeat.min
								  : node->repeat.max);
		const bool counted =
			is_one_character(branch_unwrap(branch, branch_child(branch, node)));

		size.code = capped(size.code * (counted ? 2 : copies));
		size.states = capped(size.states * copies);
	}
	return size;
}

/* The largest list of choices that a match passes once at most. */
static const struct syntax_node *find_list(const struct branch *branch,
					   const struct syntax_node *node)
{
	const struct syntax_node *largest = NULL;
	uint64_t most = 0;

	node = branch_unwrap(branch, node);
	if (node->kind == SYNTAX_ALTERNATE)
		return node;
	if (node->kind != SYNTAX_CONCAT && (node->kind != SYNTAX_REPEAT || node->repeat.max != 1))
		return NULL;
	FOR_EACH_CHILD(child, branch, node) {
		const uint64_t code = branch_measure(branch, child).code;

		if (code > most) {
			most = code;
			largest = child;
		}
	}
	return largest ? find_list(branch, largest) : NULL;
}

int branch_append_sliced(struct buffer *branches, const struct branch *whole)
{
	struct branch slice = *whole;
	int error = 0;

	if (!whole->has_backrefs && branch_measure(whole, whole->root).code > BRANCH_CODE_MAX)
		slice.sliced = find_list(whole, whole->root);
	if (!slice.sliced)
		return buffer_append(branches, whole, sizeof *whole);

	for (slice.first = branch_child(whole, slice.sliced); slice.first && !error;
	     slice.first = slice.stop) {
		uint64_t code = 0;

		for (slice.stop = slice.first; slice.stop && code < BRANCH_CODE_MAX / 2;
		     slice.stop = branch_next(whole, slice.stop))
			code += branch_measure(whole, slice.stop).code + CODE_CHARACTER;
		error = buffer_append(branches, &slice, sizeof slice);
	}
	return error;
}

int branch_as_literal(const struct branch *branch, const struct charset *charset,
		      struct buffer *literal)
{
	const struct syntax_node *root = branch_unwrap(branch, branch->root);
	const bool is_concat = root->kind == SYNTAX_CONCAT;

	literal->size = 0;
	for (const struct syntax_node *node = is_concat ? branch_child(branch, root) : root; node;
	     node = is_concat ? branch_next(branch, node) : NULL) {
		uint8_t bytes[CHARSET_BYTES_MAX] = { (uint8_t)node->value };

		if (node->kind != SYNTAX_CHAR && node->kind != SYNTAX_BYTE)
			return 0;

		const size_t size =
			node->kind == SYNTAX_BYTE ? 1 : charset_encode(charset, node->value, bytes);
		const int error = buffer_append(literal, bytes, size);

		if (error || !size)
			return error;
	}
	return 1;
}
