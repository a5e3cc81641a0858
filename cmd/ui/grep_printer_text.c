#include "ui/grep_colors.h"
#include "ui/grep_printer.h"
#include "ui/output.h"
#include "ui/quote.h"

static void print_colored(const struct layout *layout, enum color color, const char *text,
			  size_t size)
{
	start_color(&layout->palette, color);
	out_bytes(text, size);
	end_color(&layout->palette, color);
}

static void print_path(const struct layout *layout)
{
	start_color(&layout->palette, COLOR_FILE_NAME);
	out_name(layout->path);
	end_color(&layout->palette, COLOR_FILE_NAME);
}

static void print_path_field(const struct layout *layout, char separator)
{
	if (!layout->shows_path)
		return;
	print_path(layout);
	if (layout->nul_after_names)
		out_char('\0');
	else
		print_colored(layout, COLOR_SEPARATOR, &separator, 1);
}

static void print_number_field(const struct layout *layout, enum color color, uint64_t number,
			       char separator)
{
	uint64_t rest = number;

	start_color(&layout->palette, color);
	for (unsigned column = 1; column < layout->number_width; column++)
		if (!(rest /= 10))
			out_char(' ');
	out_number(number);
	end_color(&layout->palette, color);
	print_colored(layout, COLOR_SEPARATOR, &separator, 1);
}

/* What goes before a part of the line. */
static void print_fields(const struct layout *layout, const fsieve_line *line, size_t start,
			 size_t end)
{
	const char separator = fsieve_line_is_selected(line) ? ':' : '-';

	print_path_field(layout, separator);
	if (layout->numbers)
		print_number_field(layout, COLOR_LINE_NUMBER, fsieve_line_number(line), separator);
	if (layout->offsets)
		print_number_field(layout, COLOR_OFFSET, fsieve_line_offset(line) + start,
				   separator);
	if (layout->tabs && end > start &&
	    (layout->shows_path || layout->numbers || layout->offsets))
		out_char('\t');
}

static void print_line(const struct layout *layout, const fsieve_line *line)
{
	const struct palette *palette = &layout->palette;
	const bool selected = fsieve_line_is_selected(line);
	const enum color match_color = selected ? COLOR_SELECTED_MATCH : COLOR_CONTEXT_MATCH;
	const enum color line_color = selected != (layout->inverted && palette->reversed)
					      ? COLOR_SELECTED_LINE
					      : COLOR_CONTEXT_LINE;
	size_t size, start, end, printed = 0;
	const char *text = fsieve_line_text(line, &size);

	if (layout->only_matches) {
		for (size_t i = 0; fsieve_line_span(line, i, &start, &end); i++) {
			print_fields(layout, line, start, end);
			print_colored(layout, match_color, text + start, end - start);
			out_char(layout->line_end);
		}
		return;
	}

	print_fields(layout, line, 0, size);
	for (size_t i = 0;
	     has_color(palette, match_color) && fsieve_line_span(line, i, &start, &end); i++) {
		start_color(palette, line_color);
		out_bytes(text + printed, start - printed);
		print_colored(layout, match_color, text + start, end - start);
		printed = end;
	}

	/* After a CR, the sequence that ends a color would erase the line. */
	end = size - (size > printed && text[size - 1] == '\r');
	if (has_color(palette, line_color) && end > printed) {
		print_colored(layout, line_color, text + printed, end - printed);
		printed = end;
	}
	out_bytes(text + printed, size - printed);
	out_char(layout->line_end);
}

static void print_separator(const struct layout *layout)
{
	if (!layout->group_separator)
		return;
	print_colored(layout, COLOR_SEPARATOR, layout->group_separator,
		      strlen(layout->group_separator));
	out_char('\n');
}

static void print_count(const struct layout *layout, uint64_t count)
{
	print_path_field(layout, ':');
	out_number(count);
	out_char('\n');
}

static void print_name(const struct layout *layout)
{
	print_path(layout);
	out_char(layout->nul_after_names ? '\0' : '\n');
}

const struct printer text_printer = { print_line, print_separator, print_count, print_name };
