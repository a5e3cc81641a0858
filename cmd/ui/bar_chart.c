#include "ui/bar_chart.h"

#include "ui/terminal.h"

#include <string.h>

struct drawing draw_cells(uint64_t filled_cells, size_t cells)
{
	const char *full = terminal_has_unicode() ? "█" : "#";
	const char *empty = terminal_has_unicode() ? "·" : ".";
	struct drawing drawing = { "" };
	char *end = drawing.text;

	for (size_t i = 0; i < cells && i < DRAWING_CELLS_MAX; i++)
		end = stpcpy(end, filled_cells >> i & 1 ? full : empty);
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
