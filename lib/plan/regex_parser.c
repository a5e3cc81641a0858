#include "plan/regex_parser.h"

#include <errno.h>
#include <string.h>

static const struct parser_level empty_level = { .branches = { SYNTAX_NONE, SYNTAX_NONE },
						 .items = { SYNTAX_NONE, SYNTAX_NONE },
						 .operand = SYNTAX_NONE };

void parser_init(struct parser *parser, const fsieve_pattern *pattern, uint32_t index,
		 struct syntax_tree *tree)
{
	const struct alternative *alternative = pattern_alternative(pattern, index);

	memset(parser, 0, offsetof(struct parser, levels));
	parser->charset = &pattern->charset;
	parser->syntax = pattern->syntax;
	parser->any_case = pattern->flags & FSIEVE_IGNORE_CASE;
	parser->text = pattern_text(pattern, alternative->source);
	parser->size = alternative->source_size;
	parser->tree = tree;
	parser_rewind(parser);
}

void parser_rewind(struct parser *parser)
{
	parser->at = parser->start = parser->level = 0;
	parser->error = 0;
	parser->levels[0] = empty_level;
	parser->tree->nodes.size = parser->tree->ranges.size = 0;
	parser->tree->group_count = 0;
}

void parser_fail(struct parser *parser, int error, uint32_t offset, const char *cause)
{
	if (parser->error)
		return;
	parser->error = error;
	parser->fault_offset = offset;
	parser->cause = cause;
}

void parser_fail_depth(struct parser *parser)
{
	_Static_assert(SYNTAX_DEPTH_MAX == 200, "the message names the limit");
	parser_fail(parser, FSIEVE_E_PATTERN_LIMIT, parser->start,
		    "groups and repeats are nested more than 200 deep");
}

bool parser_sees(const struct parser *parser, const char *text)
{
	for (const char *next = parser->text + parser->at; *text; text++, next++)
		if (*next != *text)
			return false;
	return true;
}

bool parser_take(struct parser *parser, const char *text)
{
	if (!parser_sees(parser, text))
		return false;
	parser->at += (uint32_t)strlen(text);
	return true;
}

bool parser_character(struct parser *parser, uint32_t *out)
{
	const char *next = parser->text + parser->at;

	*out = (uint8_t)*next;
	if (parser->at == parser->size)
		return false;

	const size_t size = charset_decode(parser->charset, next, parser->size - parser->at, out);

	parser->at += size ? (uint32_t)size : 1;
	return size != 0;
}

void parser_note_literal(struct parser *parser, uint32_t character)
{
	if (!parser->tracks_literals)
		return;
	parser->has_literal = true;
	parser->has_capital |= charset_in_classes(parser->charset, character, 1 << CHARSET_UPPER);
}

void parser_note_text(struct parser *parser)
{
	for (parser->at = 0; parser->at < parser->size;) {
		const bool escaped = parser->syntax != FSIEVE_FIXED && parser_take(parser, "\\");
		uint32_t character;

		if (parser_character(parser, &character) && !escaped)
			parser_note_literal(parser, character);
	}
}

static struct syntax_node *node_at(struct parser *parser, uint32_t index)
{
	return BUFFER_ITEMS(&parser->tree->nodes, struct syntax_node) + index;
}

static uint32_t add_node(struct parser *parser, enum syntax_kind kind, uint32_t child)
{
	const uint32_t index = (uint32_t)BUFFER_COUNT(&parser->tree->nodes, struct syntax_node);

	if (parser->error)
		return SYNTAX_NONE;
	if (!buffer_grow(&parser->tree->nodes, sizeof(struct syntax_node))) {
		parser_fail(parser, -ENOMEM, 0, NULL);
		return SYNTAX_NONE;
	}
	*node_at(parser, index) = (struct syntax_node){ .kind = (uint8_t)kind,
							.any_case = parser->any_case,
							.child = child,
							.next = SYNTAX_NONE,
							.offset = parser->start,
							.size = parser->at - parser->start };
	return index;
}

static void append(struct parser *parser, struct node_list *list, uint32_t index)
{
	if (index == SYNTAX_NONE)
		return;
	if (list->last == SYNTAX_NONE)
		list->first = index;
	else
		node_at(parser, list->last)->next = index;
	list->last = index;
}

/* Empties a list into one node. */
static uint32_t gather(struct parser *parser, struct node_list *list, enum syntax_kind kind)
{
	const struct node_list all = *list;

	*list = empty_level.items;
	if (all.first == SYNTAX_NONE)
		return add_node(parser, SYNTAX_EMPTY, SYNTAX_NONE);
	return all.first == all.last ? all.first : add_node(parser, kind, all.first);
}

static void replace_operand(struct parser *parser, uint32_t index, uint32_t depth)
{
	struct parser_level *level = &parser->levels[parser->level];

	level->operand = index;
	level->operand_depth = depth;
	if (depth > level->depth)
		level->depth = depth;
	if (depth > SYNTAX_DEPTH_MAX)
		parser_fail_depth(parser);
}

static void add_item(struct parser *parser, uint32_t index, uint32_t depth)
{
	struct parser_level *level = &parser->levels[parser->level];

	append(parser, &level->items, level->operand);
	replace_operand(parser, index, depth);
}

void parser_leaf(struct parser *parser, enum syntax_kind kind, uint32_t value)
{
	const uint32_t index = add_node(parser, kind, SYNTAX_NONE);

	if (index != SYNTAX_NONE)
		node_at(parser, index)->value = value;
	if (kind == SYNTAX_CHAR)
		parser_note_literal(parser, value);
	add_item(parser, index, 0);
}

struct syntax_set parser_begin_set(const struct parser *parser)
{
	const size_t first = BUFFER_COUNT(&parser->tree->ranges, struct syntax_range);

	return (struct syntax_set){ .first = (uint32_t)first };
}

void parser_range(struct parser *parser, struct syntax_set *set, uint32_t low, uint32_t high)
{
	const struct syntax_range range = { low, high };
	struct syntax_range *ranges = BUFFER_ITEMS(&parser->tree->ranges, struct syntax_range);

	/* Under -i a range comes letter by letter, in two or three cases at once. */
	for (uint32_t back = 1; back <= 3 && back <= set->count; back++) {
		struct syntax_range *earlier = &ranges[set->first + set->count - back];

		if (low >= earlier->low && low <= earlier->high + 1) {
			if (high > earlier->high)
				earlier->high = high;
			return;
		}
	}
	if (buffer_append(&parser->tree->ranges, &range, sizeof(range)))
		parser_fail(parser, -ENOMEM, 0, NULL);
	else
		set->count++;
}

void parser_set(struct parser *parser, const struct syntax_set *set)
{
	const uint32_t index = add_node(parser, SYNTAX_SET, SYNTAX_NONE);

	if (index != SYNTAX_NONE)
		node_at(parser, index)->set = *set;
	add_item(parser, index, 0);
}

/* Whether this is *, + or ?. One of those on another is one of those again. */
static bool is_simple_repeat(uint32_t min, uint32_t max)
{
	return min <= 1 && (max == 1 || max == SYNTAX_UNBOUNDED);
}

void parser_repeat(struct parser *parser, uint32_t min, uint32_t max)
{
	const struct parser_level *level = &parser->levels[parser->level];

	if (level->operand == SYNTAX_NONE)
		parser_leaf(parser, SYNTAX_EMPTY, 0);
	if (parser->error)
		return;

	struct syntax_node *node = node_at(parser, level->operand);

	if (node->kind == SYNTAX_EMPTY)
		return;
	if (node->kind == SYNTAX_REPEAT && is_simple_repeat(min, max) &&
	    is_simple_repeat(node->repeat.min, node->repeat.max)) {
		node->repeat.min *= min;
		if (max > node->repeat.max)
			node->repeat.max = max;
		return;
	}

	const uint32_t index = add_node(parser, SYNTAX_REPEAT, level->operand);

	if (index == SYNTAX_NONE)
		return;
	node = node_at(parser, index);
	node->repeat.min = min;
	node->repeat.max = max;
	replace_operand(parser, index, level->operand_depth + 1);
}

void parser_open(struct parser *parser)
{
	if (parser->level == SYNTAX_DEPTH_MAX) {
		parser_fail_depth(parser);
		return;
	}
	parser->levels[++parser->level] = empty_level;
	parser->levels[parser->level].group = ++parser->tree->group_count;
}

void parser_branch(struct parser *parser)
{
	struct parser_level *level = &parser->levels[parser->level];

	add_item(parser, SYNTAX_NONE, 0);
	append(parser, &level->branches, gather(parser, &level->items, SYNTAX_CONCAT));
}

static uint32_t end_level(struct parser *parser)
{
	parser_branch(parser);
	return gather(parser, &parser->levels[parser->level].branches, SYNTAX_ALTERNATE);
}

void parser_close(struct parser *parser)
{
	if (parser->level == 0) {
		parser_fail(parser, FSIEVE_E_SYNTAX, parser->start, "Unmatched ) or \\)");
		return;
	}

	const uint32_t index = add_node(parser, SYNTAX_GROUP, end_level(parser));
	const struct parser_level *closed = &parser->levels[parser->level--];

	if (index != SYNTAX_NONE)
		node_at(parser, index)->value = closed->group;
	add_item(parser, index, closed->depth + 1);
}

void parser_skip_group(struct parser *parser, bool seen)
{
	parser_repeat(parser, 0, 0);
	if (!parser->error)
		node_at(parser, parser->levels[parser->level].operand)->repeat.seen = seen;
}

int parser_finish(struct parser *parser)
{
	if (parser->level > 0)
		parser_fail(parser, FSIEVE_E_SYNTAX, parser->size, "Unmatched ( or \\(");
	parser->tree->root = end_level(parser);
	return parser->error;
}
