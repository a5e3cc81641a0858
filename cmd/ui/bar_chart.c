#include "draw.h"

#include "output.h"
#include "printable.h"
#include "terminal.h"

#include <stdlib.h>
#include <unistd.h>

struct drawing draw_cells(uint64_t lit, size_t cells)
{
	const char *full = terminal_has_unicode() ? "█" : "#";
	const char *empty = terminal_has_unicode() ? "·" : ".";
	struct drawing drawing = { "" };
	char *end = drawing.text;

	for (size_t i = 0; i < cells && i < DRAWING_CELLS_MAX; i++)
		end = stpcpy(end, lit >> i & 1 ? full : empty);
	return drawing;
}

struct drawing draw_bar(uint64_t part, uint64_t whole, size_t cells)
{
	if (cells > DRAWING_CELLS_MAX)
		cells = DRAWING_CELLS_MAX;

	const double share = part < whole ? (double)part / (double)whole : part > 0;
	const size_t filled = (size_t)(share * (double)cells + 0.5);

	return draw_cells(((UINT64_C(1) << filled) - 1) | (part > 0), cells);
}

void print_styled(enum style style, const char *text)
{
	if (terminal_has_color(STDOUT_FILENO))
		out_format("\033[%sm%s\033[m", style == STYLE_HEADING ? "1" : "36", text);
	else
		out_string(text);
}

void print_last_column(const char *name, size_t columns_before)
{
	enum {
		NAME_COLUMNS_MIN = 16
	};
	const size_t columns = terminal_columns(STDOUT_FILENO);
	char *safe = printable(name, strlen(name));

	if (out_is_terminal() && columns >= columns_before + NAME_COLUMNS_MIN &&
	    text_columns(safe) > columns - columns_before)
		out_format("...%s\n", text_tail(safe, columns - columns_before - 3));
	else
		out_format("%s\n", safe);
	free(safe);
}

void print_paragraph(const char *text)
{
	const size_t screen = terminal_columns(STDOUT_FILENO);
	const size_t room = (screen < 20 || screen > 80 ? 80 : screen) - 3;

	while (*text) {
		size_t size = strlen(text);

		if (size > room) {
			const char *space = memrchr(text, ' ', room + 1);

			size = space ? (size_t)(space - text) : strcspn(text, " ");
		}
		out_format("  %.*s\n", (int)size, text);
		text += size + (text[size] == ' ');
	}
}
