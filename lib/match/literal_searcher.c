#include "match/literal_searcher.h"

#include "match/literal_set.h"
#include "match/recoded_text.h"

#include <stdlib.h>

struct literal_searcher {
	struct searcher searcher;
	const fsieve_pattern *pattern;
	struct literal_set set;

	/* Under -i, both the literals and the text are searched in capitals. */
	struct translation capitals;
	struct text text;
	struct span line; /* in `text`: the one given last */
};

static int encode_character(void *context, uint32_t character, uint8_t out[CHARSET_BYTES_MAX])
{
	const struct literal_searcher *literals = context;

	*out = (uint8_t)character;
	if (character & STRAY_BYTE)
		return 1;
	return (int)charset_encode(&literals->pattern->charset, character, out);
}

static bool word_starts_at(const struct literal_searcher *literals, size_t at)
{
	const struct charset *charset = &literals->pattern->charset;
	const struct text *text = &literals->text;
	uint32_t character;

	return at < text->size &&
	       charset_decode(charset, (const char *)text->bytes + at, text->size - at,
			      &character) &&
	       is_word_character(charset, character);
}

static bool word_ends_at(const struct literal_searcher *literals, size_t at)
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

static bool may_start_at(const struct literal_searcher *literals, size_t at)
{
	if (literals->pattern->flags & FSIEVE_WHOLE_LINE)
		return !at || literals->text.bytes[at - 1] == literals->text.line_end;
	return !(literals->pattern->flags & FSIEVE_WHOLE_WORD) || !word_ends_at(literals, at);
}

static bool may_end_at(const struct literal_searcher *literals, size_t at)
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
static bool find(struct literal_searcher *literals, size_t from, size_t to, struct span *match)
{
	struct literal_set *set = &literals->set;
	const uint8_t *bytes = literals->text.bytes;

	for (size_t size; (size = literal_set_find(set, bytes, to, &from)); from++) {
		if (!may_start_at(literals, from))
			continue;
		while (size && !may_end_at(literals, from + size))
			size = literal_set_longest(set, bytes + from, size - 1);
		if (size) {
			*match = (struct span){ from, from + size };
			return true;
		}
	}
	return false;
}

static int literal_searcher_start(struct searcher *searcher, const struct text *text)
{
	struct literal_searcher *literals = (struct literal_searcher *)searcher;
	int error = literal_set_build(&literals->set);

	literals->text = *text;
	if (!error && literals->capitals.capitals) {
		error = translate_text(&literals->capitals, text->bytes, text->size);
		literals->text.bytes = literals->capitals.copy.data;
		literals->text.size = literals->capitals.copy.size;
	}
	return error;
}

static int literal_searcher_next_line(struct searcher *searcher, size_t from, struct span *line)
{
	struct literal_searcher *literals = (struct literal_searcher *)searcher;
	struct span match;

	from = translation_to_copy(&literals->capitals, from);
	if (!find(literals, from, literals->text.size, &match))
		return 0;
	literals->line = text_line_at(&literals->text, from, match.start);
	*line = translation_to_source(&literals->capitals, literals->line);
	return 1;
}

static int literal_searcher_next_span(struct searcher *searcher, struct span line, size_t from,
				      struct span *span)
{
	struct literal_searcher *literals = (struct literal_searcher *)searcher;

	(void)line;
	if (!find(literals, translation_to_copy(&literals->capitals, from), literals->line.end,
		  span))
		return 0;
	*span = translation_to_source(&literals->capitals, *span);
	return 1;
}

static void literal_searcher_free(struct searcher *searcher)
{
	struct literal_searcher *literals = (struct literal_searcher *)searcher;

	literal_set_release(&literals->set);
	buffer_release(&literals->capitals.copy);
	free(literals);
}

struct literal_searcher *literal_searcher_new(const fsieve_pattern *pattern)
{
	struct literal_searcher *literals = malloc(sizeof *literals);

	if (literals)
		*literals = (struct literal_searcher){
			.searcher = { literal_searcher_start, literal_searcher_next_line,
				      literal_searcher_next_span, literal_searcher_free },
			.pattern = pattern,
			.capitals = { .charset = &pattern->charset,
				      .encode = encode_character,
				      .context = literals,
				      .capitals = pattern->flags & FSIEVE_IGNORE_CASE,
				      .is_aligned = true }
		};
	return literals;
}

int literal_searcher_add(struct literal_searcher *literals, const void *literal, size_t size)
{
	struct translation *capitals = &literals->capitals;

	if (!capitals->capitals)
		return literal_set_add(&literals->set, literal, size);

	const int error = translate_text(capitals, literal, size);

	return error ? error
		     : literal_set_add(&literals->set, capitals->copy.data, capitals->copy.size);
}

struct searcher *literal_searcher_base(struct literal_searcher *literals)
{
	return &literals->searcher;
}
