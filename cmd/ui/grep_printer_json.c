#include "ui/grep_printer.h"
#include "ui/json_writer.h"
#include "ui/output.h"

static void open_object(const struct line_format *format)
{
	out_char('{');
	json_file_fields(format->file);
}

/* Leaves the object open. */
static void print_part(const struct line_format *format, const fsieve_line *line, size_t start,
		       size_t end)
{
	size_t size;

	if (format->times)
		print_time_field(line);
	open_object(format);
	json_next_number("line", fsieve_line_number(line));
	json_next_number("offset", fsieve_line_offset(line) + start);
	if (!fsieve_line_is_selected(line))
		json_next_bool("context", true);
	out_char(',');
	json_text_field("text", fsieve_line_text(line, &size) + start, end - start);
}

static void print_line(struct line_format *format, const fsieve_line *line)
{
	size_t size, start, end;

	if (format->only_matches) {
		for (size_t i = 0; fsieve_line_span(line, i, &start, &end); i++) {
			print_part(format, line, start, end);
			out_string("}\n");
		}
		return;
	}
	fsieve_line_text(line, &size);
	print_part(format, line, 0, size);
	out_string(",\"spans\":[");
	for (size_t i = 0; fsieve_line_span(line, i, &start, &end); i++) {
		out_string(i ? ",{\"start\":" : "{\"start\":");
		out_number(start);
		json_next_number("end", end);
		out_char('}');
	}
	out_string("]}\n");
}

/* Line numbers show where a group ends. */
static void print_separator(const struct line_format *format)
{
	(void)format;
}

static void print_count(const struct line_format *format, uint64_t count)
{
	open_object(format);
	json_next_number("count", count);
	out_string("}\n");
}

static void print_name(const struct line_format *format)
{
	open_object(format);
	out_string("}\n");
}

const struct printer json_printer = { print_line, print_separator, print_count, print_name };
