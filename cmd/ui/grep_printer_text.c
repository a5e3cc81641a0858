#include "ui/grep_colors.h"
#include "ui/grep_printer.h"
#include "ui/output.h"
#include "ui/quote.h"

static void print_colored(const struct line_format *format, enum color color, const char *text,
			  size_t size)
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

/* What goes before a part of the line. */
static void print_fields(const struct line_format *format, const fsieve_line *line, size_t start,
			 size_t end)
{
	const char separator = fsieve_line_is_selected(line) ? ':' : '-';

	print_path_field(format, separator);
	if (format->numbers)
		print_number_field(format, COLOR_LINE_NUMBER, fsieve_line_number(line), separator);
	if (format->offsets)
		print_number_field(format, COLOR_OFFSET, fsieve_line_offset(line) + start,
				   separator);
	if (format->tabs && end > start &&
	    (format->shows_path || format->numbers || format->offsets))
		out_char('\t');
}

static void print_line(const struct line_format *format, const fsieve_line *line)
{
	const struct palette *palette = &format->palette;
	const bool selected = fsieve_line_is_selected(line);
	const enum color match_color = selected ? COLOR_SELECTED_MATCH : COLOR_CONTEXT_MATCH;
	const enum color line_color = selected != (format->inverted && palette->reversed)
					      ? COLOR_SELECTED_LINE
					      : COLOR_CONTEXT_LINE;
	size_t size, start, end, printed = 0;
	const char *text = fsieve_line_text(line, &size);

	if (format->only_matches) {
		for (size_t i = 0; fsieve_line_span(line, i, &start, &end); i++) {
			print_fields(format, line, start, end);
			print_colored(format, match_color, text + start, end - start);
			out_char(format->line_end);
		}
		return;
	}

	print_fields(format, line, 0, size);
	for (size_t i = 0;
	     has_color(palette, match_color) && fsieve_line_span(line, i, &start, &end); i++) {
		start_color(palette, line_color);
		out_bytes(text + printed, start - printed);
		print_colored(format, match_color, text + start, end - start);
		printed = end;
	}

	/* After a CR, the sequence that ends a color would erase the line. */
	end = size - (size > printed && text[size - 1] == '\r');
	if (has_color(palette, line_color) && end > printed) {
		print_colored(format, line_color, text + printed, end - printed);
		printed = end;
	}
	out_bytes(text + printed, size - printed);
	out_char(format->line_end);
}

static void print_separator(const struct line_format *format)
{
	if (!format->group_separator)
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
