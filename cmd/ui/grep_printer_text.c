#include "ui/grep_colors.h"
#include "ui/grep_printer.h"
#include "ui/output.h"
#include "ui/quote.h"

#include <inttypes.h>
#include <time.h>

static inline void print_colored(const struct line_format *format, enum color color,
				 const char *text, size_t size)
{
	start_color(&format->palette, color);
	out_bytes(text, size);
	end_color(&format->palette, color);
}

static void print_path(const struct line_format *format)
{
	start_color(&format->palette, COLOR_FILE_NAME);
	out_name(format->path);
	end_color(&format->palette, COLOR_FILE_NAME);
}

static void print_path_field(const struct line_format *format, char separator)
{
	if (!format->shows_path)
		return;
	print_path(format);
	if (format->nul_after_names)
		out_char('\0');
	else
		print_colored(format, COLOR_SEPARATOR, &separator, 1);
}

static void print_number_field(const struct line_format *format, enum color color, uint64_t number,
			       char separator)
{
	uint64_t rest = number;

	start_color(&format->palette, color);
	for (unsigned column = 1; column < format->number_width; column++)
		if (!(rest /= 10))
			out_char(' ');
	out_number(number);
	end_color(&format->palette, color);
	print_colored(format, COLOR_SEPARATOR, &separator, 1);
}

/* The order of these fields as bytes is that of their times. */
void print_time_field(const fsieve_line *line)
{
	int64_t seconds;
	uint32_t nanos;
	struct tm parts;

	if (fsieve_line_time(line, &seconds, &nanos) && gmtime_r(&(time_t){ seconds }, &parts))
		out_format("%04d-%02d-%02dT%02d:%02d:%02d.%09" PRIu32 "Z\t", parts.tm_year + 1900,
			   parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min,
			   parts.tm_sec, nanos);
	else
		out_string("-\t");
}

/* A range of bytes in a line. */
struct span {
	size_t start, end;
};

static bool get_span(const fsieve_line *line, size_t position, struct span *span)
{
	return fsieve_line_span(line, position, &span->start, &span->end);
}

/* Comes before the first line that is printed of a file. */
static void print_heading(struct line_format *format)
{
	if (format->follows_file)
		out_char(format->line_end);
	format->has_heading = format->follows_file = true;
	if (!format->shows_path)
		return;
	print_path(format);
	out_char((char)(format->nul_after_names ? '\0' : format->line_end));
}

/* What goes before the text. The column is that of `match`, which may be NULL. */
static void print_fields(struct line_format *format, const fsieve_line *line,
			 const struct span *match, bool has_text)
{
	const char separator = fsieve_line_is_selected(line) ? ':' : '-';
	const bool is_of_match = match && (format->only_matches || format->line_per_match);

	if (format->headings && !format->has_heading)
		print_heading(format);
	if (format->times)
		print_time_field(line);
	if (!format->headings)
		print_path_field(format, separator);
	if (format->numbers)
		print_number_field(format, COLOR_LINE_NUMBER, fsieve_line_number(line), separator);
	if (format->columns && match)
		print_number_field(format, COLOR_LINE_NUMBER, match->start + 1, separator);
	if (format->offsets)
		print_number_field(format, COLOR_OFFSET,
				   fsieve_line_offset(line) + (is_of_match ? match->start : 0),
				   separator);
	if (format->tabs && has_text &&
	    ((format->shows_path && !format->headings) || format->numbers || format->offsets))
		out_char('\t');
}

static enum color match_color_of(const fsieve_line *line)
{
	return fsieve_line_is_selected(line) ? COLOR_SELECTED_MATCH : COLOR_CONTEXT_MATCH;
}

/* Colors the spans from number `first` to before number `limit`. */
static void print_text(const struct line_format *format, const fsieve_line *line, size_t first,
		       size_t limit)
{
	const struct palette *palette = &format->palette;
	const enum color match_color = match_color_of(line);
	const enum color line_color =
		fsieve_line_is_selected(line) != (format->inverted && palette->reversed)
			? COLOR_SELECTED_LINE
			: COLOR_CONTEXT_LINE;
	size_t size, printed = 0;
	const char *text = fsieve_line_text(line, &size);
	struct span span;

	for (size_t i = first;
	     has_color(palette, match_color) && i < limit && get_span(line, i, &span); i++) {
		if (span.start == span.end)
			continue;
		start_color(palette, line_color);
		out_bytes(text + printed, span.start - printed);
		print_colored(format, match_color, text + span.start, span.end - span.start);
		printed = span.end;
	}

	/* After a CR, the sequence that ends a color would erase the line. */
	const size_t end = size - (size > printed && text[size - 1] == '\r');

	if (has_color(palette, line_color) && end > printed) {
		print_colored(format, line_color, text + printed, end - printed);
		printed = end;
	}
	out_bytes(text + printed, size - printed);
}

static bool is_too_long(const struct line_format *format, size_t size)
{
	return format->max_columns && size > format->max_columns;
}

/* In ripgrep's words, which editors know. The count is 0 where it is not known. */
static void print_omission(const fsieve_line *line, size_t matches)
{
	if (matches)
		out_format("[Omitted long line with %zu matches]", matches);
	else if (fsieve_line_is_selected(line))
		out_string("[Omitted long matching line]");
	else
		out_string("[Omitted long context line]");
}

static size_t count_spans(const fsieve_line *line)
{
	struct span span;
	size_t count = 0;

	while (get_span(line, count, &span))
		count++;
	return count;
}

static void print_matches(struct line_format *format, const fsieve_line *line)
{
	size_t size;
	const char *text = fsieve_line_text(line, &size);
	struct span span;

	for (size_t i = 0; get_span(line, i, &span); i++) {
		print_fields(format, line, &span, true);
		if (is_too_long(format, span.end - span.start))
			print_omission(line, 0);
		else
			print_colored(format, match_color_of(line), text + span.start,
				      span.end - span.start);
		out_char(format->line_end);
	}
}

static void print_whole_line(struct line_format *format, const fsieve_line *line)
{
	size_t size, position = 0;
	struct span match;
	const bool has_match =
		(format->columns || format->line_per_match) && get_span(line, 0, &match);

	fsieve_line_text(line, &size);

	/* As in ripgrep, the byte that ends the line counts. */
	const bool is_omitted = is_too_long(format, size + fsieve_line_has_end(line));
	const size_t matches = is_omitted ? count_spans(line) : 0;

	do {
		print_fields(format, line, has_match ? &match : NULL, size);
		if (is_omitted)
			print_omission(line, matches);
		else
			print_text(format, line, position,
				   format->line_per_match ? position + 1 : SIZE_MAX);
		out_char(format->line_end);
	} while (format->line_per_match && get_span(line, ++position, &match));
}

static void print_line(struct line_format *format, const fsieve_line *line)
{
	if (format->only_matches)
		print_matches(format, line);
	else
		print_whole_line(format, line);
}

static void print_separator(const struct line_format *format)
{
	if (!format->group_separator || (format->headings && !format->has_heading))
		return;
	print_colored(format, COLOR_SEPARATOR, format->group_separator,
		      strlen(format->group_separator));
	out_char('\n');
}

static void print_count(const struct line_format *format, uint64_t count)
{
	print_path_field(format, ':');
	out_number(count);
	out_char('\n');
}

static void print_name(const struct line_format *format)
{
	print_path(format);
	out_char(format->nul_after_names ? '\0' : '\n');
}

const struct printer text_printer = { print_line, print_separator, print_count, print_name };
