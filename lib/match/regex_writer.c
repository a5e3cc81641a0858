#include "match/emit.h"

#include <stdio.h>

struct emitter {
	struct buffer *out;
	enum emit_form form;
	const struct alphabet *alphabet;
	const fsieve_pattern *pattern;
	const struct branch *branch;
	uint32_t symbols;
	int error;
};

static void put(struct emitter *emitter, const char *text)
{
	if (!emitter->error)
		emitter->error = buffer_append(emitter->out, text, strlen(text));
}

static void put_number(struct emitter *emitter, const char *before, uint32_t number,
		       const char *after)
{
	char digits[16];

	snprintf(digits, sizeof digits, "%u", number);
	put(emitter, before);
	put(emitter, digits);
	put(emitter, after);
}

static void put_symbol(struct emitter *emitter, uint32_t symbol)
{
	char text[16] = { (char)symbol };

	if (!is_ascii_letter(symbol))
		snprintf(text, sizeof text, "\\x{%x}", symbol);
	put(emitter, text);
}

static void put_callout(struct emitter *emitter, enum emit_callout callout)
{
	if (emitter->form == (callout == CALLOUT_SKIP ? EMIT_SWEEP : EMIT_METERED))
		put_number(emitter, "(?C", callout, ")");
}

/* A node of one character; or without one, the characters of words. */
struct kind {
	const struct syntax_node *node;
	bool to_option;
};

static bool class_has(const struct emitter *emitter, struct kind kind, uint32_t symbol)
{
	if (!kind.node)
		return alphabet_is_word(emitter->alphabet, symbol, kind.to_option);
	return members_has(emitter->alphabet->members, emitter->branch, kind.node,
			   alphabet_example(emitter->alphabet, symbol));
}

static void put_class(struct emitter *emitter, struct kind kind)
{
	const size_t start = emitter->out->size;
	uint32_t members = 0;

	put(emitter, "[");
	for (uint32_t low = 0, stop; low < emitter->symbols; low = stop + 1) {
		for (stop = low; stop < emitter->symbols && class_has(emitter, kind, stop);)
			stop++;
		members += stop - low;
		if (stop > low)
			put_symbol(emitter, low);
		if (stop > low + 1) {
			put(emitter, "-");
			put_symbol(emitter, stop - 1);
		}
	}
	put(emitter, "]");

	/* All but the end of a line, which a line does not hold. */
	const bool is_any = members == emitter->symbols - 1;

	if (is_any || !members) {
		emitter->out->size = start;
		put(emitter, is_any ? "." : "[^\\s\\S]");
	}
}

static void put_character(struct emitter *emitter, const struct syntax_node *node)
{
	uint32_t cases[CHARSET_CASES_MAX];

	if (node->kind != SYNTAX_CHAR) {
		put_class(emitter, (struct kind){ .node = node });
		return;
	}

	const size_t count = members_cases(emitter->alphabet->members, node, node->value, cases);

	put(emitter, count > 1 ? "[" : "");
	for (size_t i = 0; i < count; i++)
		put_symbol(emitter, alphabet_symbol(emitter->alphabet, cases[i]));
	put(emitter, count > 1 ? "]" : "");
}

/* Whether PCRE2's own \w and \b are right. */
static bool words_are_ascii(const struct emitter *emitter)
{
	for (uint32_t symbol = 128; symbol < emitter->symbols; symbol++)
		if (alphabet_is_word(emitter->alphabet, symbol, false))
			return false;
	return true;
}

/* Writes the text, with the characters of words for each W. */
static void put_with_words(struct emitter *emitter, const char *text, bool to_option)
{
	for (; *text; text++) {
		if (*text != 'W')
			put(emitter, (char[]){ *text, '\0' });
		else if (words_are_ascii(emitter))
			put(emitter, "\\w");
		else
			put_class(emitter, (struct kind){ .to_option = to_option });
	}
}

static void put_assertion(struct emitter *emitter, uint32_t assertion)
{
	static const struct {
		const char *ascii, *general;
	} spellings[] = {
		[SYNTAX_LINE_START] = { "\\A", "\\A" },
		[SYNTAX_TEXT_START] = { "\\A", "\\A" },
		[SYNTAX_LINE_END] = { "\\z", "\\z" },
		[SYNTAX_TEXT_END] = { "\\z", "\\z" },
		[SYNTAX_WORD_START] = { "\\b(?=\\w)", "(?<!W)(?=W)" },
		[SYNTAX_WORD_END] = { "\\b(?!\\w)", "(?<=W)(?!W)" },
		[SYNTAX_WORD_EDGE] = { "\\b", "(?:(?<!W)(?=W)|(?<=W)(?!W))" },
		[SYNTAX_NOT_EDGE] = { "\\B", "(?:(?<=W)(?=W)|(?<!W)(?!W))" },
	};

	if (words_are_ascii(emitter))
		put(emitter, spellings[assertion].ascii);
	else
		put_with_words(emitter, spellings[assertion].general, false);
}

static void put_node(struct emitter *emitter, const struct syntax_node *node);

/* With `least`, only as often as it must occur. */
static void put_repeat(struct emitter *emitter, const struct syntax_node *node, bool least)
{
	const struct branch *branch = emitter->branch;
	const struct syntax_node *child = branch_unwrap(branch, branch_child(branch, node));
	const bool is_single = is_one_character(child);
	const bool is_open = node->repeat.max == SYNTAX_UNBOUNDED;

	put(emitter, is_single ? "" : "(?:");
	put_node(emitter, child);
	put(emitter, is_single ? "" : ")");
	if (least) {
		put_number(emitter, "{", node->repeat.min, "}");
	} else if (is_open && is_single && node->repeat.min && emitter->form == EMIT_SWEEP) {
		/* That engine keeps a state for each count that x+ has reached, but one for x*. */
		put_number(emitter, "{", node->repeat.min, "}");
		put_node(emitter, child);
		put(emitter, "*");
	} else if (is_open) {
		put_number(emitter, "{", node->repeat.min, ",}");
	} else {
		put_number(emitter, "{", node->repeat.min, ",");
		put_number(emitter, "", node->repeat.max, "}");
	}
	put_callout(emitter, CALLOUT_CHOICE);
}

static void put_node(struct emitter *emitter, const struct syntax_node *node)
{
	const struct branch *branch = emitter->branch;

	node = branch_unwrap(branch, node);
	switch (node->kind) {
	case SYNTAX_EMPTY:
		break;
	case SYNTAX_ASSERT:
		put_assertion(emitter, node->value);
		break;

	case SYNTAX_BACKREF:

		if (emitter->form == EMIT_SWEEP)
			put(emitter, ".*");
		else
			put_number(emitter, "\\g{", node->value, "}");
		break;
	case SYNTAX_GROUP:
		put(emitter, node->value <= 9 ? "(" : "(?:");
		put_node(emitter, branch_child(branch, node));
		put(emitter, ")");
		break;
	case SYNTAX_REPEAT:
		put_repeat(emitter, node, false);
		break;
	case SYNTAX_CONCAT:
		FOR_EACH_CHILD(child, branch, node)
			put_node(emitter, child);
		break;
	case SYNTAX_ALTERNATE:
		FOR_EACH_CHILD(child, branch, node) {
			put(emitter, child == branch_child(branch, node) ? "(?:" : "|");
			put_node(emitter, child);
		}
		put(emitter, ")");
		put_callout(emitter, CALLOUT_CHOICE);
		break;
	default:
		put_character(emitter, node);
	}
}

/* Whether a line matches does not hang on how far a repeat at either end of the match reaches. */
static void put_branch(struct emitter *emitter, const struct branch *branch)
{
	const struct syntax_node *root = branch_unwrap(branch, branch->root);

	emitter->branch = branch;
	if (emitter->form != EMIT_PLAIN || root->kind != SYNTAX_CONCAT || branch->has_backrefs ||
	    emitter->pattern->flags & (FSIEVE_WHOLE_LINE | FSIEVE_WHOLE_WORD)) {
		put_node(emitter, root);
		return;
	}
	FOR_EACH_CHILD(child, branch, root) {
		if (child->kind == SYNTAX_REPEAT)
			put_repeat(emitter, child,
				   child == branch_child(branch, root) ||
					   !branch_next(branch, child));
		else
			put_node(emitter, child);
	}
}

/* What -x or -w ask of one end of a match. */
static void put_bound(struct emitter *emitter, uint32_t line_bound, const char *word_bound)
{
	if (emitter->pattern->flags & FSIEVE_WHOLE_LINE)
		put_assertion(emitter, line_bound);
	else if (emitter->pattern->flags & FSIEVE_WHOLE_WORD)
		put_with_words(emitter, word_bound, true);
}

int emit_regex(struct buffer *out, enum emit_form form, const struct alphabet *alphabet,
	       const struct branch *branches, size_t count)
{
	const fsieve_pattern *pattern = alphabet->members->pattern;
	struct emitter emitter = { .out = out,
				   .form = form,
				   .alphabet = alphabet,
				   .pattern = pattern,
				   .symbols = alphabet_size(alphabet) };

	out->size = 0;
	if (form == EMIT_SWEEP) {
		put(&emitter, "(?:.");
		put_callout(&emitter, CALLOUT_SKIP);
		put(&emitter, ")*");
	}
	put_bound(&emitter, SYNTAX_LINE_START, "(?<!W)");
	for (size_t i = 0; i < count; i++) {

		put(&emitter, i ? "|" : "(?:");
		put_branch(&emitter, &branches[i]);
	}
	put(&emitter, ")");
	put_bound(&emitter, SYNTAX_LINE_END, "(?!W)");
	put_callout(&emitter, CALLOUT_END);

	if (!emitter.error && !(emitter.error = buffer_append(out, "", 1)))
		out->size--;
	return emitter.error ? emitter.error : alphabet->members->error;
}
