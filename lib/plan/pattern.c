#include "plan/pattern.h"

#include "plan/plan_builder.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
	KNOWN_FLAGS = (FSIEVE_ALL_MATCH << 1) - 1,
	TEXTS_MAX = 256 << 20 /* keeps every offset in a pattern and its plan within 32 bits */
};

int fsieve_pattern_new(fsieve_pattern **out, enum fsieve_syntax syntax, unsigned flags)
{
	*out = NULL;
	if ((unsigned)syntax > FSIEVE_PERL || flags > KNOWN_FLAGS)
		return FSIEVE_E_ARGUMENT;
	*out = calloc(1, sizeof(**out));
	if (!*out)
		return -ENOMEM;
	(*out)->syntax = syntax;
	(*out)->flags = flags;
	return 0;
}

void fsieve_pattern_free(fsieve_pattern *pattern)
{
	if (!pattern)
		return;
	plan_release(&pattern->plan);
	charset_release(&pattern->charset);
	buffer_release(&pattern->alternatives);
	buffer_release(&pattern->conditions);
	buffer_release(&pattern->condition_alternatives);
	buffer_release(&pattern->texts);
	free(pattern);
}

/* Makes an alternative of each line of the texts from this offset on. */
static int split_lines(fsieve_pattern *pattern, struct buffer *alternatives, size_t from)
{
	uint8_t *texts = pattern->texts.data;

	while (from < pattern->texts.size) {
		uint8_t *end = memchr(texts + from, '\n', pattern->texts.size - from);
		const struct alternative line = { .source = (uint32_t)from,
						  .source_size = (uint32_t)(end - (texts + from)) };

		if (buffer_append(alternatives, &line, sizeof(line)))
			return -ENOMEM;
		*end = '\0';
		from += line.source_size + 1;
	}
	return 0;
}

static int add_text(fsieve_pattern *pattern, struct buffer *alternatives, const char *text,
		    size_t size)
{
	const size_t old_texts = pattern->texts.size;
	const size_t old_alternatives = alternatives->size;

	if (pattern->compiled || pattern->fault.cause)
		return FSIEVE_E_ARGUMENT;
	if (size >= TEXTS_MAX || old_texts + size >= TEXTS_MAX)
		return FSIEVE_E_PATTERN_LIMIT;

	char *copy = buffer_grow(&pattern->texts, size + 1);

	if (!copy)
		return -ENOMEM;
	if (size > 0)
		memcpy(copy, text, size);
	copy[size] = '\n';

	const int error = split_lines(pattern, alternatives, old_texts);

	if (error) {
		pattern->texts.size = old_texts;
		alternatives->size = old_alternatives;
	}
	return error;
}

int fsieve_pattern_add(fsieve_pattern *pattern, const char *text, size_t size)
{
	return add_text(pattern, &pattern->alternatives, text, size);
}

int fsieve_pattern_add_condition(fsieve_pattern *pattern, enum fsieve_condition condition,
				 const char *text, size_t size)
{
	const uint32_t before = pattern_total_count(pattern);

	if ((unsigned)condition > FSIEVE_AND_NOT)
		return FSIEVE_E_ARGUMENT;

	int error = buffer_reserve(&pattern->conditions, sizeof(struct condition));

	if (!error)
		error = add_text(pattern, &pattern->condition_alternatives, text, size);
	if (error)
		return error;

	const struct condition added = { before - pattern_count(pattern),
					 pattern_total_count(pattern) - before,
					 condition == FSIEVE_AND_NOT };

	return buffer_append(&pattern->conditions, &added, sizeof added);
}

const char *fsieve_pattern_fault(const fsieve_pattern *pattern, const char **text, size_t *size,
				 size_t *offset)
{
	if (!pattern->fault.cause)
		return NULL;

	const struct alternative *at_fault =
		pattern_alternative(pattern, pattern->fault.alternative);

	if (text)
		*text = pattern_text(pattern, at_fault->source);
	if (size)
		*size = at_fault->source_size;
	if (offset)
		*offset = pattern->fault.offset;
	return pattern->fault.cause;
}
