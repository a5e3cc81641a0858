#include "match/regex_writer.h"

#include <stdio.h>

struct writer {
	struct buffer *out;
	enum regex_form form;
	const struct symbol_map *map;
	const fsieve_pattern *pattern;
	const struct branch *branch;
	uint32_t symbols;
	int error;
};

static void put(struct writer *writer, const char *text)
{
	if (!writer->error)
		writer->error = buffer_append(writer->out, text, strlen(text));
}

static void put_number(struct writer *writer, const char *before, uint32_t number,
		       const char *after)
{
	char digits[16];

	snprintf(digits, sizeof digits, "%u", number);
	put(writer, before);
	put(writer, digits);
	put(writer, after);
}

static void put_symbol(struct writer *writer, uint32_t symbol)
{
	char text[16] = { (char)symbol };

	if (!is_ascii_letter(symbol))
		snprintf(text, sizeof text, "\\x{%x}", symbol);
	put(writer, text);
}

static void put_callout(struct writer *writer, enum regex_callout callout)
{
	if (writer->form == (callout == CALLOUT_SKIP ? REGEX_DFA : REGEX_METERED))
		put_number(writer, "(?C", callout, ")");
}

/* A node of one character; or without one, the characters of words. */
struct kind {
	const struct syntax_node *node;
	bool to_option;
};

static bool class_has(const struct writer *writer, struct kind kind, uint32_t symbol)
{
	if (!kind.node)
		return symbol_map_is_word(writer->map, symbol, kind.to_option);
	return char_class_has(writer->map->classes, writer->branch, kind.node,
			      symbol_map_example(writer->map, symbol));
}

static void put_class(struct writer *writer, struct kind kind)
{
	const size_t start = writer->out->size;
	uint32_t count = 0;

	put(writer, "[");
	for (uint32_t low = 0, stop; low < writer->symbols; low = stop + 1) {
		for (stop = low; stop < writer->symbols && class_has(writer, kind, stop);)
			stop++;
		count += stop - low;
		if (stop > low)
			put_symbol(writer, low);
		if (stop > low + 1) {
			put(writer, "-");
			put_symbol(writer, stop - 1);
		}
	}
	put(writer, "]");

	/* All but the end of a line, which a line does not hold. */
	const bool is_any = count == writer->symbols - 1;

	if (is_any || !count) {
		writer->out->size = start;
		put(writer, is_any ? "." : "[^\\s\\S]");
	}
}

static void put_character(struct writer *writer, const struct syntax_node *node)
{
	uint32_t cases[CHARSET_CASES_MAX];

	if (node->kind != SYNTAX_CHAR) {
		put_class(writer, (struct kind){ .node = node });
		return;
	}

	const size_t count = char_class_cases(writer->map->classes, node, node->value, cases);

	put(writer, count > 1 ? "[" : "");
	for (size_t i = 0; i < count; i++)
		put_symbol(writer, symbol_map_symbol(writer->map, cases[i]));
	put(writer, count > 1 ? "]" : "");
}

/* Whether PCRE2's own \w and \b are right. */
static bool words_are_ascii(const struct writer *writer)
{
	for (uint32_t symbol = 128; symbol < writer->symbols; symbol++)
		if (symbol_map_is_word(writer->map, symbol, false))
			return false;
	return true;
}

/* Writes the text, with the characters of words for each W. */
static void put_with_words(struct writer *writer, const char *text, bool to_option)
{
	for (; *text; text++) {
		if (*text != 'W')
			put(writer, (char[]){ *text, '\0' });
		else if (words_are_ascii(writer))
			put(writer, "\\w");
		else
			put_class(writer, (struct kind){ .to_option = to_option });
	}
}

static void put_assertion(struct writer *writer, uint32_t assertion)
{
	static const struct {
		const char *ascii, *general;
	} encodings[] = {
		[SYNTAX_LINE_START] = { "\\A", "\\A" },
		[SYNTAX_TEXT_START] = { "\\A", "\\A" },
		[SYNTAX_LINE_END] = { "\\z", "\\z" },
		[SYNTAX_TEXT_END] = { "\\z", "\\z" },
		[SYNTAX_WORD_START] = { "\\b(?=\\w)", "(?<!W)(?=W)" },
		[SYNTAX_WORD_END] = { "\\b(?!\\w)", "(?<=W)(?!W)" },
		[SYNTAX_WORD_EDGE] = { "\\b", "(?:(?<!W)(?=W)|(?<=W)(?!W))" },
		[SYNTAX_NOT_EDGE] = { "\\B", "(?:(?<=W)(?=W)|(?<!W)(?!W))" },
	};

	if (words_are_ascii(writer))
		put(writer, encodings[assertion].ascii);
	else
		put_with_words(writer, encodings[assertion].general, false);
}

static void put_node(struct writer *writer, const struct syntax_node *node);

/* With `least`, only as often as it must occur. */
static void put_repeat(struct writer *writer, const struct syntax_node *node, bool least)
{
	const struct branch *branch = writer->branch;
	const struct syntax_node *child = branch_unwrap(branch, branch_child(branch, node));
	const bool is_single = is_one_character(child);
	const bool is_open = node->repeat.max == SYNTAX_UNBOUNDED;

	put(writer, is_single ? "" : "(?:");
	put_node(writer, child);
	put(writer, is_single ? "" : ")");
	if (least) {
		put_number(writer, "{", node->repeat.min, "}");
	} else if (is_open && is_single && node->repeat.min && writer->form == REGEX_DFA) {
		/* That engine keeps a state for each count that x+ has reached, but one for x*. */
		put_number(writer, "{", node->repeat.min, "}");
		put_node(writer, child);
		put(writer, "*");
	} else if (is_open) {
		put_number(writer, "{", node->repeat.min, ",}");
	} else {
		put_number(writer, "{", node->repeat.min, ",");
		put_number(writer, "", node->repeat.max, "}");
	}
	put_callout(writer, CALLOUT_CHOICE);
}

static void put_node(struct writer *writer, const struct syntax_node *node)
{
	const struct branch *branch = writer->branch;

	node = branch_unwrap(branch, node);
	switch (node->kind) {
	case SYNTAX_EMPTY:
		break;
	case SYNTAX_ASSERT:
		put_assertion(writer, node->value);
		break;

	case SYNTAX_BACKREF:

		if (writer->form == REGEX_DFA)
			put(writer, ".*");
		else
			put_number(writer, "\\g{", node->value, "}");
		break;
	case SYNTAX_GROUP:
		put(writer, node->value <= 9 ? "(" : "(?:");
		put_node(writer, branch_child(branch, node));
		put(writer, ")");
		break;
	case SYNTAX_REPEAT:
		put_repeat(writer, node, false);
		break;
	case SYNTAX_CONCAT:
		FOR_EACH_CHILD(child, branch, node)
			put_node(writer, child);
		break;
	case SYNTAX_ALTERNATE:
		FOR_EACH_CHILD(child, branch, node) {
			put(writer, child == branch_child(branch, node) ? "(?:" : "|");
			put_node(writer, child);
		}
		put(writer, ")");
		put_callout(writer, CALLOUT_CHOICE);
		break;
	default:
		put_character(writer, node);
	}
}

/* Whether a line matches does not hang on how far a repeat at either end of the match reaches. */
static void put_branch(struct writer *writer, const struct branch *branch)
{
	const struct syntax_node *root = branch_unwrap(branch, branch->root);

	writer->branch = branch;
	if (writer->form != REGEX_PLAIN || root->kind != SYNTAX_CONCAT || branch->has_backrefs ||
	    writer->pattern->flags & (FSIEVE_WHOLE_LINE | FSIEVE_WHOLE_WORD)) {
		put_node(writer, root);
		return;
	}
	FOR_EACH_CHILD(child, branch, root) {
		if (child->kind == SYNTAX_REPEAT)
			put_repeat(writer, child,
				   child == branch_child(branch, root) ||
					   !branch_next(branch, child));
		else
			put_node(writer, child);
	}
}

/* What -x or -w ask of one end of a match. */
static void put_bound(struct writer *writer, uint32_t line_bound, const char *word_bound)
{
	if (writer->pattern->flags & FSIEVE_WHOLE_LINE)
		put_assertion(writer, line_bound);
	else if (writer->pattern->flags & FSIEVE_WHOLE_WORD)
		put_with_words(writer, word_bound, true);
}

int write_regex(struct buffer *out, enum regex_form form, const struct symbol_map *map,
		const struct branch *branches, size_t count)
{
	const fsieve_pattern *pattern = map->classes->pattern;
	struct writer writer = { .out = out,
				 .form = form,
				 .map = map,
				 .pattern = pattern,
				 .symbols = symbol_map_size(map) };

	out->size = 0;
	if (form == REGEX_DFA) {
		put(&writer, "(?:.");
		put_callout(&writer, CALLOUT_SKIP);
		put(&writer, ")*");
	}
	put_bound(&writer, SYNTAX_LINE_START, "(?<!W)");
	for (size_t i = 0; i < count; i++) {

		put(&writer, i ? "|" : "(?:");
		put_branch(&writer, &branches[i]);
	}
	put(&writer, ")");
	put_bound(&writer, SYNTAX_LINE_END, "(?!W)");
	put_callout(&writer, CALLOUT_END);

	if (!writer.error && !(writer.error = buffer_append(out, "", 1)))
		out->size--;
	return writer.error ? writer.error : map->classes->error;
}
