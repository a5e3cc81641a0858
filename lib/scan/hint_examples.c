#include "scan/hint_examples.h"

#include "base/options.h"
#include "decode/format1_probe.h"
#include "decode/text_flags.h"
#include "decode/utf8.h"
#include "plan/pattern.h"
#include "walk/local_tree.h"

#include <stdatomic.h>
#include <stdlib.h>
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

	for (uint32_t i = 0; !needs && i < pattern_total_count(pattern); i++)
		needs = has_line_end(pattern, i);
	return needs;
}

static unsigned flags_that_hinder(const fsieve_pattern *pattern)
{
	const struct buffer *texts = &pattern->texts;
	unsigned wanted = TEXT_WIDE | TEXT_UNSUPPORTED;
	bool cut;

	if (pattern->flags & FSIEVE_INVERT || !pattern_count(pattern))
		return 0;
	/* A pattern that is itself in some other encoding, or spells the CR, knows its files. */
	if (text_flags_of(texts->data, texts->size) & TEXT_NON_ASCII &&
	    utf8_valid_size(texts->data, texts->size, &cut) == texts->size)
		wanted |= TEXT_NOT_UTF8;
	if (!(pattern->flags & (FSIEVE_CRLF | FSIEVE_NUL_LINES)) &&
	    !memchr(texts->data, '\r', texts->size) && needs_line_end(pattern))
		wanted |= TEXT_CRLF;
	return wanted;
}

void hint_examples_init(struct hint_examples *examples, const fsieve_pattern *pattern,
			const fsieve_options *options)
{
	examples->wanted = options->numbers[FSIEVE_RAW] ? 0 : flags_that_hinder(pattern);
	if (options_text(options, FSIEVE_ENCODING, 0))
		examples->wanted &= ~(unsigned)TEXT_NOT_UTF8;
	if (!options->numbers[FSIEVE_RAW] && !options->numbers[FSIEVE_ARCHIVES])
		examples->wanted |= TEXT_ARCHIVE;
}

void hint_examples_release(struct hint_examples *examples)
{
	for (size_t bit = 0; bit < TEXT_FLAG_COUNT; bit++)
		free(examples->paths[bit]);
}

unsigned hint_examples_missing(const struct hint_examples *examples)
{
	unsigned missing = 0;

	for (unsigned left = examples->wanted; left; left &= left - 1)
		if (!examples->paths[__builtin_ctz(left)])
			missing |= left & -left;
	return missing;
}

/* With no memory for the path, a hint is lost and nothing else. */
void hint_example_set(_Atomic(char *) *example, const char *path)
{
	if (*example)
		return;

	char *none = NULL, *copy = strdup(path);

	if (!atomic_compare_exchange_strong(example, &none, copy))
		free(copy);
}

void hint_examples_add(struct hint_examples *examples, unsigned text_flags, const char *path)
{
	for (unsigned bit = 0; (text_flags & examples->wanted) >> bit; bit++)
		if ((text_flags & examples->wanted) >> bit & 1)
			hint_example_set(&examples->paths[bit], path);
}

const char *hint_example_of(const struct hint_examples *examples, unsigned text_flag)
{
	return examples->paths[__builtin_ctz(text_flag)];
}

/* The scan knows only the flag, not the encoding or format. A stream's start is gone by now. */
static const char *name_from_start(const char *path, const char *(*name)(const void *, size_t))
{
	struct byte_source *source;
	struct text_start start;

	if (local_tree_open_file(&source, path))
		return NULL;

	const bool has_start = text_start_read(&start, source);

	byte_source_unref(source);
	return has_start ? name(start.bytes, start.size) : NULL;
}

enum fsieve_hint hint_choose(const struct hint_examples *examples, const char **path,
			     const char **encoding)
{
	*encoding = NULL;
	*path = hint_example_of(examples, TEXT_NOT_UTF8);
	if (*path)
		return FSIEVE_HINT_NOT_UTF8;
	*path = hint_example_of(examples, TEXT_CRLF);
	if (*path)
		return FSIEVE_HINT_CRLF;
	*path = hint_example_of(examples, TEXT_WIDE);
	if (*path) {
		*encoding = name_from_start(*path, text_wide_encoding);
		return FSIEVE_HINT_WIDE;
	}
	*path = hint_example_of(examples, TEXT_UNSUPPORTED);
	if (!*path)
		return FSIEVE_HINT_NONE;
	*encoding = name_from_start(*path, unsupported_format);
	return FSIEVE_HINT_UNSUPPORTED;
}
