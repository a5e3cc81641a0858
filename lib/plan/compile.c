/* Takes each alternative from its text to its plan. */
#include "plan/perl.h"
#include "plan/planner.h"
#include "plan/posix.h"

#include <errno.h>
#include <string.h>

int pattern_parse(const fsieve_pattern *pattern, uint32_t index, struct syntax_tree *tree)
{
	struct parser parser;

	parser_init(&parser, pattern, index, tree);
	return pattern->syntax == FSIEVE_PERL ? perl_parse(&parser) : posix_parse(&parser);
}

/* Whether a glance shows the text to be a valid literal, which spares a long list the parser. */
static bool is_plain(const struct parser *parser)
{
	const char *operators = parser->syntax == FSIEVE_BASIC ? "\\.[*^$" : "\\.[*^$+?{()|";

	if (parser->syntax == FSIEVE_FIXED)
		return true;
	if (parser->syntax == FSIEVE_PERL &&
	    (parser->any_case || !is_ascii_text(parser->text, parser->size)))
		return false;
	return strcspn(parser->text, operators) == parser->size;
}

static int check_and_parse(fsieve_pattern *pattern, struct parser *parser)
{
	int error = 0;

	_Static_assert(SYNTAX_SIZE_MAX == 1 << 20, "the message names the limit");
	if (parser->size > SYNTAX_SIZE_MAX) {
		parser_fail(
			parser, FSIEVE_E_PATTERN_LIMIT, SYNTAX_SIZE_MAX,
			"a regular expression is longer than 1 MiB; give its branches one a line");
		return parser->error;
	}
	if (pattern->syntax != FSIEVE_PERL) {
		error = posix_check(parser);
		return error ? error : posix_parse(parser);
	}
	error = perl_check(parser, pattern_perl_options(pattern), pattern->fault.words,
			   sizeof(pattern->fault.words));
	return error ? error : perl_parse(parser);
}

/* If the tree is a row of characters, keeps their text. */
static int find_literal(fsieve_pattern *pattern, struct alternative *alternative,
			const struct syntax_tree *tree)
{
	const struct syntax_node *root = syntax_root(tree);
	const struct syntax_node *first =
		root->kind == SYNTAX_CONCAT ? syntax_child(tree, root) : root;
	const bool perl = pattern->syntax == FSIEVE_PERL;
	const size_t start = pattern->texts.size;

	if (perl && pattern->flags & FSIEVE_IGNORE_CASE)
		return 0;
	for (const struct syntax_node *node = first; node; node = syntax_next(tree, node))
		if (node->kind != SYNTAX_CHAR || node->value == '\n' || (perl && node->any_case) ||
		    (node->value >= 0x80 && pattern->charset.kind == CHARSET_MULTIBYTE))
			return 0;
	for (const struct syntax_node *node = first; node; node = syntax_next(tree, node)) {
		uint8_t bytes[CHARSET_BYTES_MAX];
		const size_t size = charset_encode(&pattern->charset, node->value, bytes);

		if (buffer_append(&pattern->texts, bytes, size))
			return -ENOMEM;
	}
	alternative->is_literal = true;
	alternative->literal = (uint32_t)start;
	alternative->literal_size = (uint32_t)(pattern->texts.size - start);
	return buffer_append(&pattern->texts, "", 1);
}

static int compile_alternative(fsieve_pattern *pattern, uint32_t index, struct syntax_tree *tree,
			       struct planner *planner)
{
	struct alternative *alternative = pattern_alternative(pattern, index);
	struct parser parser;
	bool parsed = false;
	int error = 0;

	parser_init(&parser, pattern, index, tree);
	if (pattern->syntax == FSIEVE_PERL && pattern->charset.kind == CHARSET_MULTIBYTE) {
		parser_fail(&parser, FSIEVE_E_SYNTAX, 0,
			    "-P supports only unibyte and UTF-8 locales");
		error = parser.error;
	} else if (is_plain(&parser)) {
		alternative->is_literal = true;
		alternative->literal = alternative->source;
		alternative->literal_size = alternative->source_size;
	} else {
		error = check_and_parse(pattern, &parser);
		alternative->is_literal = false;
		alternative->has_backrefs = parser.has_backrefs;
		if (!error)
			error = find_literal(pattern, alternative, tree);
		parsed = true;
	}
	if (error) {
		pattern->fault.cause = parser.error ? parser.cause : NULL;
		pattern->fault.alternative = index;
		pattern->fault.offset = parser.fault_offset;
		return error;
	}
	if (planner_add_directly(planner, alternative))
		return 0;
	if (!parsed)
		error = pattern_parse(pattern, index, tree);
	return error ? error : planner_add_tree(planner, tree);
}

/* The alternatives are judged together. A fault in one is left for compile_alternative(). */
static int apply_smart_case(fsieve_pattern *pattern, struct syntax_tree *tree)
{
	bool has_literal = false;

	for (uint32_t i = 0; i < pattern_total_count(pattern); i++) {
		struct parser parser;

		parser_init(&parser, pattern, i, tree);
		parser.tracks_literals = true;
		if (is_plain(&parser))
			parser_note_text(&parser);
		else if (check_and_parse(pattern, &parser) == -ENOMEM)
			return -ENOMEM;
		if (parser.has_capital)
			return 0;
		has_literal |= parser.has_literal;
	}
	if (has_literal)
		pattern->flags |= FSIEVE_IGNORE_CASE;
	return 0;
}

int fsieve_pattern_compile(fsieve_pattern *pattern)
{
	struct syntax_tree tree = { 0 };
	struct planner planner;

	if (pattern->compiled)
		return 0;
	pattern->fault.cause = NULL;
	charset_release(&pattern->charset);

	int error = charset_init(&pattern->charset);

	if (!error && pattern->flags & FSIEVE_SMART_CASE)
		error = apply_smart_case(pattern, &tree);
	if (error) {
		syntax_release(&tree);
		return error;
	}
	planner_init(&planner, pattern);
	for (uint32_t i = 0; !error && i < pattern_total_count(pattern); i++)
		error = compile_alternative(pattern, i, &tree, &planner);
	syntax_release(&tree);

	const int plan_error = planner_finish(&planner, &pattern->plan);

	pattern->compiled = !error && !plan_error;
	if (!pattern->compiled)
		plan_release(&pattern->plan);
	return error ? error : plan_error;
}
