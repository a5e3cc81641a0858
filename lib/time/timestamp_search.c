#include "time/timestamp_search.h"

#include "time/timestamp_forms.h"
#include "time/timestamp_prefilter.h"

#include <string.h>

enum {
	FIRST_STEP_BACK = 64
};

size_t log_line_end(const struct log_text *text, size_t position)
{
	const uint8_t *end =
		first_line_end(text->bytes + position, text->size - position, text->ends);

	return end ? (size_t)(end - text->bytes) : text->size;
}

/* It is known to start at `from` or later. */
static size_t line_start(const struct log_text *text, size_t from, size_t position)
{
	const uint8_t *end = last_line_end(text->bytes + from, position - from, text->ends);

	return end ? (size_t)(end - text->bytes) + 1 : from;
}

bool timestamp_of_line(const struct log_text *text, size_t start, size_t end, struct timestamp *out)
{
	const uint8_t *bytes = text->bytes, *line = bytes + start;

	if (end - start > TIMESTAMP_REACH)
		end = start + TIMESTAMP_REACH;
	if (text->format)
		return time_format_find(text->format, line, end - start, out);
	if (start < end && *line == '1' && read_epoch_timestamp(line, line, bytes + end, out))
		return true;
	for (size_t at = start; (at = timestamp_prefilter_find(bytes, at, end, text->size)) < end;
	     at++)
		if ((bytes[at] == ':' &&
		     read_clock_timestamp(line, bytes + at, bytes + end, out)) ||
		    read_epoch_timestamp(line, bytes + at + 1, bytes + end, out))
			return true;
	return false;
}

/* The start of the first line that may have a timestamp, after the one that ends at `end`; or `to`
 * or more. */
static size_t skip_lines_without(const struct log_text *text, size_t end, size_t to)
{
	if (text->format)
		return end + 1;

	const size_t found = timestamp_prefilter_find(text->bytes, end, to, text->size);

	return found < to ? line_start(text, end + 1, found + 1) : to;
}

bool next_timestamp(const struct log_text *text, struct log_line *line, size_t to,
		    struct timestamp *out)
{
	for (size_t start = line->next; start < to;) {
		const size_t end = log_line_end(text, start);

		if (timestamp_of_line(text, start, end, out)) {
			*line = (struct log_line){ start, end + 1 };
			return true;
		}
		start = skip_lines_without(text, end, to);
	}
	return false;
}

/* It is searched forwards, which is faster, in ever longer chunks from the end. */
bool last_timestamp(const struct log_text *text, size_t from, size_t to, struct timestamp *out)
{
	bool found = false;

	for (size_t step = FIRST_STEP_BACK; !found && to > from; step *= 2) {
		const size_t start = to - from > step ? line_start(text, from, to - step) : from;

		for (struct log_line line = { .next = start };
		     next_timestamp(text, &line, to, out);)
			found = true;
		to = start;
	}
	return found;
}
