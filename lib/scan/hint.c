/* Matches what a pattern asks for with what the scan saw of the files' form. */
#include "scan/hint.h"

#include "decode/text_flags.h"
#include "decode/utf8.h"
#include "io/open_path.h"
#include "plan/pattern.h"
#include "scan/scan.h"
#include "scan/traits.h"

#include <fsieve/hint.h>

#include <string.h>
#include <unistd.h>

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

unsigned hint_wanted_text_flags(const fsieve_pattern *pattern)
{
	const struct buffer *texts = &pattern->texts;
	unsigned wanted = TEXT_UTF16;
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

/* The scan knows only that the text is wide. A stream's start is gone by now. */
static const char *wide_encoding_of(const char *path)
{
	struct stat status;
	struct decoder *decoder = NULL;
	struct form form;
	uint8_t start[WIDE_SAMPLE_SIZE];
	size_t size = 0, got;

	if (stat(path, &status) || !S_ISREG(status.st_mode))
		return NULL;
	const struct decode_input input = { .fd = path_open_file(path, &status) };

	if (input.fd < 0)
		return NULL;
	if (!decoder_new(&decoder, NULL) && !decoder_open(decoder, &input, &form, NULL, NULL, 0))
		while (size < sizeof start &&
		       !decoder_read(decoder, start + size, sizeof start - size, &got) && got)
			size += got;
	decoder_free(decoder);
	close(input.fd);
	return text_wide_encoding(start, size);
}

enum fsieve_hint fsieve_scan_hint(const fsieve_scan *scan, const char **path, const char **encoding)
{
	const bool named = options_text(scan->options, FSIEVE_ENCODING, 0);

	*encoding = NULL;
	*path = named ? NULL : scan_text_flag_path(scan, TEXT_NOT_UTF8);
	if (*path)
		return FSIEVE_HINT_NOT_UTF8;
	*path = scan_text_flag_path(scan, TEXT_CRLF);
	if (*path)
		return FSIEVE_HINT_CRLF;
	*path = named ? NULL : scan_text_flag_path(scan, TEXT_UTF16);
	if (!*path)
		return FSIEVE_HINT_NONE;
	*encoding = wide_encoding_of(*path);
	return FSIEVE_HINT_WIDE;
}
