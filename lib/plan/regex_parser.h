/*
 * What the parsers share: a place in the text, and a tree that grows from left to right without
 * recursion. The first failure sticks and makes the later calls harmless.
 *
 *     parser_init(&parser, pattern, index, &tree);
 *     parser_leaf(), parser_repeat(), parser_open(), parser_branch(), parser_close() ...
 *     error = parser_finish(&parser);
 */
#ifndef LIB_PLAN_REGEX_PARSER_H
#define LIB_PLAN_REGEX_PARSER_H

#include "plan/pattern.h"

struct node_list {
	uint32_t first, last;
};

/* The whole pattern, or a group that is still open. */
struct parser_level {
	struct node_list branches;
	struct node_list items; /* of the last branch */
	uint32_t operand;	/* the item after those, which a repeat may still wrap */
	uint32_t operand_depth; /* groups and repeats in it */
	uint32_t depth;		/* the most in any item */
	uint32_t group;
};

struct parser {
	const struct charset *charset;
	enum fsieve_syntax syntax;
	bool any_case;
	const char *text; /* followed by a NUL */
	uint32_t size;
	uint32_t at;
	uint32_t start; /* of the construct that is being read */

	int error;
	const char *cause;
	uint32_t fault_offset;

	bool has_backrefs;
	/* Kept up only for FSIEVE_SMART_CASE. */
	bool tracks_literals, has_literal, has_capital;

	struct syntax_tree *tree;
	uint32_t level;
	struct parser_level levels[SYNTAX_DEPTH_MAX + 1];
};

void parser_init(struct parser *parser, const fsieve_pattern *pattern, uint32_t index,
		 struct syntax_tree *tree);
/* Back to the start of the text, with an empty tree and no failure. */
void parser_rewind(struct parser *parser);
int parser_finish(struct parser *parser);

void parser_fail(struct parser *parser, int error, uint32_t offset, const char *cause);
void parser_fail_depth(struct parser *parser);

static inline bool parser_more(const struct parser *parser)
{
	return !parser->error && parser->at < parser->size;
}

bool parser_sees(const struct parser *parser, const char *text);
/* Steps over this text if it comes next. */
bool parser_take(struct parser *parser, const char *text);
/* Steps over a character. If none starts here, steps over a byte, gives that and returns false. */
bool parser_character(struct parser *parser, uint32_t *out);

/* Notes a character that stands for itself, in a set too. parser_leaf() does so by itself. */
void parser_note_literal(struct parser *parser, uint32_t character);
/* The same for each character of the text that no backslash escapes, or under -F for all. */
void parser_note_text(struct parser *parser);

/* A leaf's source text reaches from `start` to `at`. */
void parser_leaf(struct parser *parser, enum syntax_kind kind, uint32_t value);
/* A set is begun, given its ranges, and then added as a leaf. */
struct syntax_set parser_begin_set(const struct parser *parser);
void parser_range(struct parser *parser, struct syntax_set *set, uint32_t low, uint32_t high);
void parser_set(struct parser *parser, const struct syntax_set *set);
/* Repeats the last item, or the empty text if the branch has none. */
void parser_repeat(struct parser *parser, uint32_t min, uint32_t max);
void parser_open(struct parser *parser);
void parser_branch(struct parser *parser);
void parser_close(struct parser *parser);
/* Makes the group just closed match only the empty text. See `seen` in struct syntax_node. */
void parser_skip_group(struct parser *parser, bool seen);

#endif
