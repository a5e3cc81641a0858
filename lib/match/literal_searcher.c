#include "match/literals.h"

#include "match/lexicon.h"
#include "match/respell.h"

#include <stdlib.h>

struct literals {
	struct finder finder;
	const fsieve_pattern *pattern;
	struct lexicon lexicon;

	/* Under -i, both the literals and the text are searched in capitals. */
	struct respell capitals;
	struct text text;
	struct span line; /* in `text`: the one given last */
};

static int spell_as_it_is(void *context, uint32_t character, uint8_t out[CHARSET_BYTES_MAX])
{
	const struct literals *literals = context;

	*out = (uint8_t)character;
	if (character & STRAY_BYTE)
		return 1;
	return (int)charset_encode(&literals->pattern->charset, character, out);
}

static bool word_starts_at(const struct literals *literals, size_t at)
{
	const struct charset *charset = &literals->pattern->charset;
	const struct text *text = &literals->text;
	uint32_t character;

	return at < text->size &&
	       charset_decode(charset, (const char *)text->bytes + at, text->size - at,
			      &character) &&
	       is_word_character(charset, character);
}

static bool word_ends_at(const struct literals *literals, size_t at)
{
	const struct charset *charset = &literals->pattern->charset;
	const uint8_t *end = literals->text.bytes + at;
	uint32_t character;
	size_t size = 1;

	while (charset->kind == CHARSET_UTF8 && size < at && size < 4 &&
	       (*(end - size) & 0xc0) == 0x80)
		size++;
	return at && charset_decode(charset, (const char *)end - size, size, &character) == size &&
	       is_word_character(charset, character);
}

static bool may_start_at(const struct literals *literals, size_t at)
{
	if (literals->pattern->flags & FSIEVE_WHOLE_LINE)
		return !at || literals->text.bytes[at - 1] == literals->text.line_end;
	return !(literals->pattern->flags & FSIEVE_WHOLE_WORD) || !word_ends_at(literals, at);
}

static bool may_end_at(const struct literals *literals, size_t at)
{
	const struct text *text = &literals->text;
	const bool at_line_end = at == text->size || text->bytes[at] == text->line_end;

	if (text->crlf && at_line_end && text->bytes[at - 1] == '\r')
		return false;
	if (literals->pattern->flags & FSIEVE_WHOLE_LINE)
		return at_line_end ||
		       (text->crlf && text->bytes[at] == '\r' &&
			(at + 1 == text->size || text->bytes[at + 1] == text->line_end));
	return !(literals->pattern->flags & FSIEVE_WHOLE_WORD) || !word_starts_at(literals, at);
}

/* The leftmost and longest match between two places of `text`. */
static bool find(const struct literals *literals, size_t from, size_t to, struct span *match)
{
	const struct lexicon *lexicon = &literals->lexicon;
	const uint8_t *bytes = literals->text.bytes;

	for (size_t size; (size = lexicon_find(lexicon, bytes, to, &from)); from++) {
		if (!may_start_at(literals, from))
			continue;
		while (size && !may_end_at(literals, from + size))
			size = lexicon_longest(lexicon, bytes + from, size - 1);
		if (size) {
			*match = (struct span){ from, from + size };
			return true;
		}
	}
	return false;
}

static int literals_start(struct finder *finder, const struct text *text)
{
	struct literals *literals = (struct literals *)finder;
	int error = lexicon_build(&literals->lexicon);

	literals->text = *text;
	if (!error && literals->capitals.capitals) {
		error = respell_text(&literals->capitals, text->bytes, text->size);
		literals->text.bytes = literals->capitals.copy.data;
		literals->text.size = literals->capitals.copy.size;
	}
	return error;
}

static int literals_next_line(struct finder *finder, size_t from, struct span *line)
{
	struct literals *literals = (struct literals *)finder;
	struct span match;

	from = respell_to_copy(&literals->capitals, from);
	if (!find(literals, from, literals->text.size, &match))
		return 0;
	literals->line = text_line_at(&literals->text, from, match.start);
	*line = respell_to_source(&literals->capitals, literals->line);
	return 1;
}

static int literals_next_span(struct finder *finder, struct span line, size_t from,
			      struct span *span)
{
	struct literals *literals = (struct literals *)finder;

	(void)line;
	if (!find(literals, respell_to_copy(&literals->capitals, from), literals->line.end, span))
		return 0;
	*span = respell_to_source(&literals->capitals, *span);
	return 1;
}

static void literals_free(struct finder *finder)
{
	struct literals *literals = (struct literals *)finder;

	lexicon_release(&literals->lexicon);
	buffer_release(&literals->capitals.copy);
	free(literals);
}

struct literals *literals_new(const fsieve_pattern *pattern)
{
	struct literals *literals = malloc(sizeof *literals);

	if (literals)
		*literals = (struct literals){ .finder = { literals_start, literals_next_line,
							   literals_next_span, literals_free },
					       .pattern = pattern,
					       .capitals = { .charset = &pattern->charset,
							     .spell = spell_as_it_is,
							     .context = literals,
							     .capitals = pattern->flags &
									 FSIEVE_IGNORE_CASE,
							     .is_aligned = true } };
	return literals;
}

int literals_add(struct literals *literals, const void *literal, size_t size)
{
	struct respell *capitals = &literals->capitals;

	if (!capitals->capitals)
		return lexicon_add(&literals->lexicon, literal, size);

	const int error = respell_text(capitals, literal, size);

	return error ? error
		     : lexicon_add(&literals->lexicon, capitals->copy.data, capitals->copy.size);
}

struct finder *literals_finder(struct literals *literals)
{
	return &literals->finder;
}
