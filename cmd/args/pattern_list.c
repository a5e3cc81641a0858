#include "args/pattern_list.h"

#include "args/pattern_file.h"
#include "ui/xalloc.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void pattern_list_add(struct pattern_list *list, const char *argument, bool is_file)
{
	list->sources = xreallocarray(list->sources, list->source_count + 1, sizeof *list->sources);
	list->sources[list->source_count++] = (struct pattern_source){ argument, is_file, 0 };
}

void pattern_list_release(struct pattern_list *list)
{
	free(list->sources);
	free(list->text);
}

static void append(struct pattern_list *list, const char *text, size_t size)
{
	list->text = xreallocarray(list->text, list->size + size + 1, 1);
	memcpy(list->text + list->size, text, size);
	list->size += size;
}

static bool holds(const struct list_file *file, const char *text)
{
	return memmem(file->text, file->size, text, strlen(text));
}

static void drop_cr_before_lf(struct list_file *file)
{
	size_t kept = 0;

	for (size_t at = 0; at < file->size; at++)
		if (file->text[at] != '\r' || file->text[at + 1] != '\n')
			file->text[kept++] = file->text[at];
	file->size = kept;
}

/* As spreadsheets for the Macintosh write a column. */
static bool has_cr_for_lf(const struct list_file *file)
{
	return file->size > 2 && memchr(file->text, '\r', file->size - 2) &&
	       !memchr(file->text, '\n', file->size - 1);
}

/* Why some of the file's patterns will not match what they were meant to, or NULL. */
static const char *trouble_with(const struct list_file *file, bool crlf, bool raw)
{
	if (file->flaws & FSIEVE_LIST_MIXED)
		return "part of this list is UTF-16 and part is plain text, so some patterns are "
		       "garbled; save it in one encoding";
	if (file->flaws & FSIEVE_LIST_WIDE)
		return "this list looks like UTF-32, or UTF-16 with no mark; save it as UTF-8, or "
		       "try --encoding";
	if (has_cr_for_lf(file))
		return "lines end in CR alone, so this list is one pattern; save it with LF";
	if (!crlf && holds(file, "\r\n"))
		return "lines end in CR LF, so their patterns end in a CR; --crlf drops it";
	if (!raw && holds(file, "\n\xef\xbb\xbf"))
		return "a later line starts with a byte-order mark, which is part of its pattern";
	return NULL;
}

static bool is_repeated(const struct pattern_list *list, const struct pattern_source *source)
{
	for (const struct pattern_source *earlier = list->sources; earlier < source; earlier++)
		if (earlier->is_file && !strcmp(earlier->argument, source->argument))
			return true;
	return false;
}

static void append_file(struct pattern_list *list, const struct pattern_source *source,
			const fsieve_options *options, bool crlf, const struct notices *notices)
{
	struct list_file file = list_file_read(source->argument, options);

	if (file.size) {
		const char *trouble =
			trouble_with(&file, crlf, fsieve_options_get(options, FSIEVE_RAW));

		if (trouble && !is_repeated(list, source))
			print_warning(notices, source->argument, trouble);
		if (file.flaws & FSIEVE_LIST_NOT_UTF8 && !list->not_utf8)
			list->not_utf8 = source->argument;
		if (crlf)
			drop_cr_before_lf(&file);
		append(list, file.text, file.size);
	}
	free(file.text);
}

void pattern_list_load(struct pattern_list *list, const fsieve_options *options, bool crlf,
		       const struct notices *notices)
{
	for (size_t i = 0; i < list->source_count; i++) {
		struct pattern_source *source = &list->sources[i];

		if (source->is_file) {
			append_file(list, source, options, crlf, notices);
		} else {
			append(list, source->argument, strlen(source->argument));
			list->text[list->size++] = '\n';
		}
		source->end = list->size;
	}
}

char *pattern_list_locate(const struct pattern_list *list, const char *pattern, size_t size)
{
	const struct pattern_source *source = list->sources;
	char *place;

	for (size_t at = 0, line = 1, length; at < list->size; at += length + 1, line++) {
		for (; at >= source->end; source++)
			line = 1;
		length = (size_t)((const char *)rawmemchr(list->text + at, '\n') - list->text) - at;
		if (length != size || memcmp(list->text + at, pattern, size) != 0)
			continue;
		if (!source->is_file)
			break;
		if (asprintf(&place, "%s:%zu", source->argument, line) < 0)
			die_out_of_memory();
		return place;
	}
	return NULL;
}
