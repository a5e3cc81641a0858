/* The colors of fsieve grep, which are those of GNU grep. */
#ifndef CMD_UI_GREP_COLORS_H
#define CMD_UI_GREP_COLORS_H

#include <stdbool.h>
#include <stddef.h>

enum color {
	COLOR_SELECTED_MATCH,
	COLOR_CONTEXT_MATCH,
	COLOR_SELECTED_LINE,
	COLOR_CONTEXT_LINE,
	COLOR_FILE_NAME,
	COLOR_LINE_NUMBER,
	COLOR_OFFSET,
	COLOR_SEPARATOR,
	COLOR_COUNT
};

/* A zeroed struct has no color at all. */
struct palette {
	struct {
		const char *text; /* the parameters of an SGR sequence; no NUL need follow */
		size_t size;
	} colors[COLOR_COUNT];
	bool reversed; /* rv: under -v, the colors of the two kinds of line change places */
	bool no_erase; /* ne */
};

/* The defaults, as GREP_COLOR and GREP_COLORS change them. */
struct palette palette_from_environment(void);

static inline bool has_color(const struct palette *palette, enum color color)
{
	return palette->colors[color].size;
}

void print_color_start(const struct palette *palette, enum color color);
void print_color_end(const struct palette *palette);

/* These print nothing for a color that is not set. They run several times a line, so are inline. */

static inline void start_color(const struct palette *palette, enum color color)
{
	if (has_color(palette, color))
		print_color_start(palette, color);
}

static inline void end_color(const struct palette *palette, enum color color)
{
	if (has_color(palette, color))
		print_color_end(palette);
}

#endif
