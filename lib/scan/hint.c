/* Matches what a pattern asks for with what the scan saw of the files' form. */
#include "scan/hint.h"

#include "plan/pattern.h"
#include "source/traits.h"
#include "source/utf8.h"

#include <string.h>

/* Perl's $, \z or \Z. One inside a class or \Q...\E counts too, which costs only a wrong hint. */
static bool perl_has_line_end(const char *source, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		if (source[i] == '$')
			return true;
		if (source[i] == '\\' && ++i < size && (source[i] == 'z' || source[i] == 'Z'))
			return true;
	}
	return false;
}

static bool tree_has_line_end(const fsieve_pattern *pattern, uint32_t index)
{
	struct syntax_tree tree = { 0 };
	bool found = false;

	if (!pattern_parse(pattern, index, &tree)) {
		for (uint32_t i = 0; i < BUFFER_COUNT(&tree.nodes, struct syntax_node); i++) {
			const struct syntax_node *node = syntax_at(&tree, i);

			found |= node->kind == SYNTAX_ASSERT && node->value == SYNTAX_LINE_END;
		}
	}
	syntax_release(&tree);
	return found;
}

static bool has_line_end(const fsieve_pattern *pattern, uint32_t index)
{
	const struct alternative *alternative = pattern_alternative(pattern, index);
	const char *source = pattern_text(pattern, alternative->source);

	if (alternative->is_literal)
		return false;
	if (pattern->syntax == FSIEVE_PERL)
		return perl_has_line_end(source, alternative->source_size);
	return memchr(source, '$', alternative->source_size) && tree_has_line_end(pattern, index);
}

static bool needs_line_end(const fsieve_pattern *pattern)
{
	bool needs = pattern->flags & FSIEVE_WHOLE_LINE;

	for (uint32_t i = 0; !needs && i < pattern_count(pattern); i++)
		needs = has_line_end(pattern, i);
	return needs;
}

unsigned hint_wanted_traits(const fsieve_pattern *pattern)
{
	const struct buffer *texts = &pattern->texts;
	unsigned wanted = TRAIT_UTF16;
	bool cut;

	if (pattern->flags & FSIEVE_INVERT || !pattern_count(pattern))
		return 0;
	/* A pattern that is itself in some other encoding, or spells the CR, knows its files. */
	if (text_traits(texts->data, texts->size) & TRAIT_NON_ASCII &&
	    utf8_valid_size(texts->data, texts->size, &cut) == texts->size)
		wanted |= TRAIT_NOT_UTF8;
	if (!(pattern->flags & (FSIEVE_CRLF | FSIEVE_NUL_LINES)) &&
	    !memchr(texts->data, '\r', texts->size) && needs_line_end(pattern))
		wanted |= TRAIT_CRLF;
	return wanted;
}
