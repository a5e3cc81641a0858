/* What fsieve grep writes: GNU grep's lines, or JSON. */
#ifndef CMD_UI_GREP_PRINTER_H
#define CMD_UI_GREP_PRINTER_H

#include "ui/grep_colors.h"

#include <fsieve/grep.h>

struct line_format {
	struct palette palette;
	bool numbers;	   /* -n */
	bool offsets;	   /* -b */
	bool tabs;	   /* -T */
	bool only_matches; /* -o */
	bool times;	   /* --show-time */
	bool columns;
	bool line_per_match; /* --vimgrep */
	bool headings;
	uint64_t max_columns; /* -M; 0 for no limit */
	bool nul_after_names;
	bool inverted;
	char line_end;
	const char *group_separator; /* NULL for none */

	/* Of the current file. */
	const fsieve_file *file;
	const char *path;
	bool shows_path;
	unsigned number_width;
	bool has_heading;

	bool follows_file; /* an earlier file has had a heading */
};

struct printer {
	void (*line)(struct line_format *format, const fsieve_line *line);
	void (*separator)(const struct line_format *format);
	void (*count)(const struct line_format *format, uint64_t count);
	void (*name)(const struct line_format *format);
};

/* Under --show-time: what starts each line of output, in either printer. */
void print_time_field(const fsieve_line *line);

extern const struct printer text_printer, json_printer;

#endif
