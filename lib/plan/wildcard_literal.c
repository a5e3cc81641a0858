#include "plan/wildcard_literal.h"

#include "plan/char_analysis.h"

enum {
	DOTTED_MIN = GRAM_SHORT + 1, /* bytes */
	LONG_SUBSTRING = 8	     /* such a substring has enough grams of its own */
};

struct dotted_text {
	uint8_t bytes[PLAN_DOTTED_MAX];
	size_t size, dots;
	size_t substring; /* the bytes since the last dot */
	bool any_case, is_needless;
};

static void finish_text(struct analysis *analysis, struct dotted_text *text)
{
	if (text->size && !text->substring) {
		text->size--;
		text->dots--;
	}
	if (text->dots && text->size >= DOTTED_MIN && !text->is_needless && analysis->dotted_max) {
		analysis->dotted_max--;
		terms_require_dotted(analysis->terms, (struct string){ text->bytes, text->size },
				     text->any_case);
	}
	*text = (struct dotted_text){ 0 };
}

_Static_assert(PLAN_DOTTED_MAX >= (PLAN_DOTS_MAX + 1) * LONG_SUBSTRING, "the longest text fits");

void require_dotted_texts(struct analysis *analysis, const struct syntax_node *first)
{
	struct dotted_text text = { 0 };
	uint8_t byte;

	/* Under -z a dot matches a newline, which no gram holds. And some encodings end a character
	 * with an ASCII byte. */
	if (analysis->newline_in_lines || analysis->charset->kind == CHARSET_MULTIBYTE ||
	    !analysis->dotted_max)
		return;
	for (const struct syntax_node *node = first; node;
	     node = syntax_next(analysis->tree, node)) {
		if (is_simple_character(analysis, node, &byte)) {
			text.is_needless |= ++text.substring >= LONG_SUBSTRING;
			text.any_case |= node->any_case;
		} else if (node->kind == SYNTAX_ANY && text.substring &&
			   text.dots < PLAN_DOTS_MAX) {
			byte = PLAN_DOT;
			text.dots++;
			text.substring = 0;
		} else {
			finish_text(analysis, &text);
			continue;
		}
		if (!text.is_needless)
			text.bytes[text.size++] = byte;
	}
	finish_text(analysis, &text);
}
