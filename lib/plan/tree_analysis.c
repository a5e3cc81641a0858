#include "plan/analysis.h"

#include <string.h>

enum {
	REACH = GRAM_LONG - 1, /* how much of a neighbour a gram can take in */
	TEXT_MAX = 256,	       /* bytes; a longer text is required in pieces */
	ROW_MAX = 64,
	COPIES_MAX = 16, /* of a repeat's operand */
	OPTIONAL_COPIES_MAX = 3
};

static struct ends analyse(struct analysis *analysis, const struct syntax_node *node);

static bool is_spent(const struct analysis *analysis)
{
	const struct arena *arena = &analysis->terms->arena;

	return arena->used > analysis->work_max || arena->failed;
}

/* Requires both ends now, and keeps of them what a neighbour can still use. */
static struct ends settle(struct analysis *analysis, struct ends ends)
{
	struct arena *arena = &analysis->terms->arena;

	terms_require_texts(analysis->terms, ends.heads);
	if (!ends.whole)
		terms_require_texts(analysis->terms, ends.tails);
	ends.heads.required = ends.tails.required = true;
	return (struct ends){ texts_heads(arena, ends.heads, REACH),
			      texts_tails(arena, ends.tails, REACH), false };
}

static bool is_worth_crossing(const struct analysis *analysis, struct texts left,
			      struct texts right)
{
	if (left.count * right.count > analysis->texts_max ||
	    texts_longest(left) + texts_longest(right) > TEXT_MAX)
		return false;
	/* No gram spans two choices that lie this far apart, so two ORs do as well as their
	 * product. */
	return left.count == 1 || right.count == 1 || texts_common_tail(left) < REACH;
}

static struct ends join(struct analysis *analysis, struct ends left, struct ends right)
{
	struct arena *arena = &analysis->terms->arena;

	if (!is_worth_crossing(analysis, left.tails, right.heads)) {
		size_t reach = REACH;

		left = settle(analysis, left);
		while (left.tails.count * right.heads.count > analysis->texts_max)
			left.tails = texts_tails(arena, left.tails, --reach);
	}

	const struct texts middle = texts_cross(arena, left.tails, right.heads);

	if (!left.whole && !right.whole)
		terms_require_texts(analysis->terms, middle);
	return (struct ends){ left.whole ? middle : left.heads, right.whole ? middle : right.tails,
			      left.whole && right.whole };
}

/* Neighbours that each match one text. Joining them one by one would copy a whole set for each. */
struct row {
	uint8_t bytes[ROW_MAX];
	size_t size;
	bool any_case;
};

static bool extend_row(struct row *row, struct ends next)
{
	const struct text text = next.heads.items[0];

	if (!next.whole || next.heads.count > 1 || row->size + text.size > ROW_MAX)
		return false;
	memcpy(row->bytes + row->size, text.bytes, text.size);
	row->size += text.size;
	row->any_case |= next.heads.any_case;
	return true;
}

/* A short cut for most characters of most patterns: ASCII with no case outside ASCII. */
static bool extend_row_directly(const struct analysis *analysis, struct row *row,
				const struct syntax_node *node)
{
	if (node->kind != SYNTAX_CHAR || node->value < ' ' || node->value > '~' ||
	    row->size == ROW_MAX)
		return false;

	const bool any_case = node->any_case && is_ascii_letter(node->value);
	const uint8_t byte = (uint8_t)(any_case ? node->value | 0x20 : node->value);

	if (any_case &&
	    (!analysis->charset->plain_case || byte == 'i' || byte == 'k' || byte == 's'))
		return false;
	row->bytes[row->size++] = byte;
	row->any_case |= any_case;
	return true;
}

static struct ends join_row(struct analysis *analysis, struct ends left, struct row *row)
{
	struct arena *arena = &analysis->terms->arena;

	if (row->size == 0)
		return left;

	const struct text text = { arena_copy(arena, row->bytes, row->size), row->size };
	const struct ends right =
		text.bytes ? ends_whole(texts_of(arena, &text, 1, row->any_case)) : ends_unknown();

	*row = (struct row){ 0 };
	return join(analysis, left, right);
}

static struct ends analyse_concat(struct analysis *analysis, const struct syntax_node *child)
{
	struct ends all = ends_whole(texts_blank());
	struct row row = { 0 };

	for (; child && !is_spent(analysis); child = syntax_next(analysis->tree, child)) {
		if (extend_row_directly(analysis, &row, child))
			continue;

		const struct ends next = analyse(analysis, child);

		if (!extend_row(&row, next))
			all = join(analysis, join_row(analysis, all, &row), next);
	}
	all = join_row(analysis, all, &row);
	return child ? join(analysis, all, ends_unknown()) : all;
}

/* Once there are too many, only the empty text is left to start or end every match. */
static void widen(struct analysis *analysis, struct texts *ends, bool *too_many, struct texts more)
{
	*too_many =
		*too_many || !texts_unite(&analysis->terms->arena, ends, more, analysis->texts_max);
	if (*too_many)
		*ends = texts_blank();
	ends->required = true;
}

static struct ends analyse_alternation(struct analysis *analysis, const struct syntax_node *first)
{
	struct terms *terms = analysis->terms;
	const size_t mark = terms_mark(terms);
	struct ends whole = ends_unknown(); /* while all branches are whole, and few enough */
	struct ends parts = ends_unknown();
	bool many_heads = false, many_tails = false;

	for (const struct syntax_node *child = first; child;
	     child = syntax_next(analysis->tree, child)) {
		const size_t branch_mark = terms_mark(terms);
		const struct ends branch = analyse(analysis, child);
		const struct ends settled = settle(analysis, branch);

		terms_all(terms, branch_mark);
		if (child == first) {
			whole = branch;
			parts = settled;
			continue;
		}
		whole.whole =
			whole.whole && branch.whole &&
			texts_unite(&terms->arena, &whole.heads, branch.heads, analysis->texts_max);
		widen(analysis, &parts.heads, &many_heads, settled.heads);
		widen(analysis, &parts.tails, &many_tails, settled.tails);
	}
	if (whole.whole) {
		terms_drop(terms, mark);
		return ends_whole(whole.heads);
	}
	terms_any(terms, mark);
	return parts;
}

/* From none to this many copies. */
static struct ends optional(struct analysis *analysis, struct ends once, uint32_t copies)
{
	struct arena *arena = &analysis->terms->arena;
	struct texts all = texts_blank();

	if (copies > 0 && (!once.whole || copies > OPTIONAL_COPIES_MAX))
		return ends_unknown();
	for (uint32_t i = 0; i < copies; i++) {
		if (all.count * once.heads.count > analysis->texts_max ||
		    texts_longest(all) + texts_longest(once.heads) > TEXT_MAX ||
		    !texts_unite(arena, &all, texts_cross(arena, all, once.heads),
				 analysis->texts_max))
			return ends_unknown();
	}
	return ends_whole(all);
}

static struct ends analyse_repeat(struct analysis *analysis, const struct syntax_node *node)
{
	const struct syntax_node *child = syntax_child(analysis->tree, node);
	const uint32_t min = node->repeat.min;
	const size_t mark = terms_mark(analysis->terms);
	const struct ends once = child->kind == SYNTAX_SET ? analyse_character(analysis, child, min)
							   : analyse(analysis, child);
	const struct ends rest = optional(analysis, once, node->repeat.max - min);
	struct ends all = once;
	uint32_t copies = 1;

	if (node->repeat.seen)
		settle(analysis, once);
	else if (min == 0)
		terms_drop(analysis->terms, mark);
	if (min == 0)
		return rest;

	/* Once the copies no longer make whole texts, more of them only say the same again. */
	for (; copies < min && copies < COPIES_MAX && !is_spent(analysis); copies++) {
		if (copies > 1 && !all.whole)
			break;
		all = join(analysis, all, once);
	}
	if (copies == min && rest.whole &&
	    all.tails.count * rest.heads.count <= analysis->texts_max)
		return join(analysis, all, rest);
	/* A match starts with these copies, and it also ends with as many. */
	all.whole = false;
	return all;
}

static struct ends analyse(struct analysis *analysis, const struct syntax_node *node)
{
	while (node->kind == SYNTAX_GROUP)
		node = syntax_child(analysis->tree, node);
	if (is_spent(analysis))
		return ends_unknown();
	switch (node->kind) {
	case SYNTAX_EMPTY:
	case SYNTAX_ASSERT:
		return ends_whole(texts_blank());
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
		return ends_unknown();
	}
}

const struct term *analyse_tree(struct analysis *analysis)
{
	const size_t mark = terms_mark(analysis->terms);

	settle(analysis, analyse(analysis, syntax_root(analysis->tree)));
	terms_all(analysis->terms, mark);
	return terms_pop(analysis->terms);
}
