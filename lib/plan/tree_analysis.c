#include "plan/tree_analysis.h"

#include "plan/char_analysis.h"
#include "plan/wildcard_literal.h"

#include <string.h>

enum {
	GRAM_OVERLAP = GRAM_LONG - 1, /* how much of a neighbour a gram can take in */
	STRING_SIZE_MAX = 256,	      /* bytes; a longer string is required in pieces */
	LITERAL_MAX = 64,
	COPIES_MAX = 16, /* of a repeat's operand */
	OPTIONAL_COPIES_MAX = 3
};

static struct affixes analyse(struct analysis *analysis, const struct syntax_node *node);

static bool is_over_budget(const struct analysis *analysis)
{
	const struct arena *arena = &analysis->terms->arena;

	return arena->used > analysis->work_max || arena->failed;
}

/* Requires both affixes now, and keeps of them what a neighbour can still use. */
static struct affixes require_affixes(struct analysis *analysis, struct affixes affixes)
{
	struct arena *arena = &analysis->terms->arena;

	terms_require_strings(analysis->terms, affixes.prefixes);
	if (!affixes.exact)
		terms_require_strings(analysis->terms, affixes.suffixes);
	affixes.prefixes.required = affixes.suffixes.required = true;
	return (struct affixes){ string_set_prefixes(arena, affixes.prefixes, GRAM_OVERLAP),
				 string_set_suffixes(arena, affixes.suffixes, GRAM_OVERLAP),
				 false };
}

static bool is_worth_joining(const struct analysis *analysis, struct string_set left,
			     struct string_set right)
{
	if (left.count * right.count > analysis->strings_max ||
	    string_set_longest(left) + string_set_longest(right) > STRING_SIZE_MAX)
		return false;
	/* No gram spans two choices that lie this far apart, so two ORs do as well as their
	 * product. */
	return left.count == 1 || right.count == 1 || string_set_common_suffix(left) < GRAM_OVERLAP;
}

static struct affixes join(struct analysis *analysis, struct affixes left, struct affixes right)
{
	struct arena *arena = &analysis->terms->arena;

	if (!is_worth_joining(analysis, left.suffixes, right.prefixes)) {
		size_t overlap = GRAM_OVERLAP;

		left = require_affixes(analysis, left);
		while (left.suffixes.count * right.prefixes.count > analysis->strings_max)
			left.suffixes = string_set_suffixes(arena, left.suffixes, --overlap);
	}

	const struct string_set middle = string_set_concat(arena, left.suffixes, right.prefixes);

	if (!left.exact && !right.exact)
		terms_require_strings(analysis->terms, middle);
	return (struct affixes){ left.exact ? middle : left.prefixes,
				 right.exact ? middle : right.suffixes, left.exact && right.exact };
}

/* Neighbours that each match one string. Joining them one by one would copy a whole set for each.
 */
struct literal {
	uint8_t bytes[LITERAL_MAX];
	size_t size;
	bool any_case;
};

static bool extend_literal(struct literal *literal, struct affixes next)
{
	const struct string string = next.prefixes.items[0];

	if (!next.exact || next.prefixes.count > 1 || literal->size + string.size > LITERAL_MAX)
		return false;
	memcpy(literal->bytes + literal->size, string.bytes, string.size);
	literal->size += string.size;
	literal->any_case |= next.prefixes.any_case;
	return true;
}

/* A short cut for most characters of most patterns. */
static bool extend_literal_directly(const struct analysis *analysis, struct literal *literal,
				    const struct syntax_node *node)
{
	uint8_t byte;

	if (literal->size == LITERAL_MAX || !is_simple_character(analysis, node, &byte))
		return false;
	literal->bytes[literal->size++] = byte;
	literal->any_case |= node->any_case && is_ascii_letter(byte);
	return true;
}

static struct affixes join_literal(struct analysis *analysis, struct affixes left,
				   struct literal *literal)
{
	struct arena *arena = &analysis->terms->arena;

	if (literal->size == 0)
		return left;

	const struct string string = { arena_copy(arena, literal->bytes, literal->size),
				       literal->size };
	const struct affixes right =
		string.bytes ? affixes_exact(string_set_of(arena, &string, 1, literal->any_case))
			     : affixes_unknown();

	*literal = (struct literal){ 0 };
	return join(analysis, left, right);
}

static struct affixes analyse_concat(struct analysis *analysis, const struct syntax_node *child)
{
	struct affixes all = affixes_exact(string_set_of_empty());
	struct literal literal = { 0 };

	require_dotted_texts(analysis, child);
	for (; child && !is_over_budget(analysis); child = syntax_next(analysis->tree, child)) {
		if (extend_literal_directly(analysis, &literal, child))
			continue;

		const struct affixes next = analyse(analysis, child);

		if (!extend_literal(&literal, next))
			all = join(analysis, join_literal(analysis, all, &literal), next);
	}
	all = join_literal(analysis, all, &literal);
	return child ? join(analysis, all, affixes_unknown()) : all;
}

/* Once there are too many, only the empty string is left to start or end every match. */
static void widen(struct analysis *analysis, struct string_set *affixes, bool *too_many,
		  struct string_set more)
{
	*too_many = *too_many || !string_set_unite(&analysis->terms->arena, affixes, more,
						   analysis->strings_max);
	if (*too_many)
		*affixes = string_set_of_empty();
	affixes->required = true;
}

static struct affixes analyse_alternation(struct analysis *analysis,
					  const struct syntax_node *first)
{
	struct term_stack *terms = analysis->terms;
	const size_t mark = terms_mark(terms);
	struct affixes exact = affixes_unknown(); /* while all branches are exact, and few enough */
	struct affixes parts = affixes_unknown();
	bool many_prefixes = false, many_suffixes = false;

	for (const struct syntax_node *child = first; child;
	     child = syntax_next(analysis->tree, child)) {
		const size_t branch_mark = terms_mark(terms);
		const struct affixes branch = analyse(analysis, child);
		const struct affixes required = require_affixes(analysis, branch);

		terms_and(terms, branch_mark);
		if (child == first) {
			exact = branch;
			parts = required;
			continue;
		}
		exact.exact = exact.exact && branch.exact &&
			      string_set_unite(&terms->arena, &exact.prefixes, branch.prefixes,
					       analysis->strings_max);
		widen(analysis, &parts.prefixes, &many_prefixes, required.prefixes);
		widen(analysis, &parts.suffixes, &many_suffixes, required.suffixes);
	}
	if (exact.exact) {
		terms_drop(terms, mark);
		return affixes_exact(exact.prefixes);
	}
	terms_or(terms, mark);
	return parts;
}

/* From none to this many copies. */
static struct affixes optional(struct analysis *analysis, struct affixes once, uint32_t copies)
{
	struct arena *arena = &analysis->terms->arena;
	struct string_set all = string_set_of_empty();

	if (copies > 0 && (!once.exact || copies > OPTIONAL_COPIES_MAX))
		return affixes_unknown();
	for (uint32_t i = 0; i < copies; i++) {
		if (all.count * once.prefixes.count > analysis->strings_max ||
		    string_set_longest(all) + string_set_longest(once.prefixes) > STRING_SIZE_MAX ||
		    !string_set_unite(arena, &all, string_set_concat(arena, all, once.prefixes),
				      analysis->strings_max))
			return affixes_unknown();
	}
	return affixes_exact(all);
}

static struct affixes analyse_repeat(struct analysis *analysis, const struct syntax_node *node)
{
	const struct syntax_node *child = syntax_child(analysis->tree, node);
	const uint32_t min = node->repeat.min;
	const size_t mark = terms_mark(analysis->terms);
	const struct affixes once = child->kind == SYNTAX_SET
					    ? analyse_character(analysis, child, min)
					    : analyse(analysis, child);
	const struct affixes rest = optional(analysis, once, node->repeat.max - min);
	struct affixes all = once;
	uint32_t copies = 1;

	if (node->repeat.seen)
		require_affixes(analysis, once);
	else if (min == 0)
		terms_drop(analysis->terms, mark);
	if (min == 0)
		return rest;

	/* Once the copies no longer make exact strings, more of them only say the same again. */
	for (; copies < min && copies < COPIES_MAX && !is_over_budget(analysis); copies++) {
		if (copies > 1 && !all.exact)
			break;
		all = join(analysis, all, once);
	}
	if (copies == min && rest.exact &&
	    all.suffixes.count * rest.prefixes.count <= analysis->strings_max)
		return join(analysis, all, rest);
	/* A match starts with these copies, and it also ends with as many. */
	all.exact = false;
	return all;
}

static struct affixes analyse(struct analysis *analysis, const struct syntax_node *node)
{
	while (node->kind == SYNTAX_GROUP)
		node = syntax_child(analysis->tree, node);
	if (is_over_budget(analysis))
		return affixes_unknown();
	switch (node->kind) {
	case SYNTAX_EMPTY:
	case SYNTAX_ASSERT:
		return affixes_exact(string_set_of_empty());
	case SYNTAX_CHAR:
	case SYNTAX_BYTE:
	case SYNTAX_SET:
		return analyse_character(analysis, node, 1);
	case SYNTAX_REPEAT:
		return analyse_repeat(analysis, node);
	case SYNTAX_CONCAT:
		return analyse_concat(analysis, syntax_child(analysis->tree, node));
	case SYNTAX_ALTERNATE:
		return analyse_alternation(analysis, syntax_child(analysis->tree, node));
	default:
		return affixes_unknown();
	}
}

const struct term *analyse_tree(struct analysis *analysis)
{
	const size_t mark = terms_mark(analysis->terms);

	require_affixes(analysis, analyse(analysis, syntax_root(analysis->tree)));
	terms_and(analysis->terms, mark);
	return terms_pop(analysis->terms);
}
