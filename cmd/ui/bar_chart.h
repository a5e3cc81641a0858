/* Bars and rows of cells, in the characters that the terminal has. */
#ifndef CMD_UI_BAR_CHART_H
#define CMD_UI_BAR_CHART_H

#include <stddef.h>
#include <stdint.h>

enum {
	DRAWING_CELLS_MAX = 40
};

struct drawing {
	char text[DRAWING_CELLS_MAX * sizeof "█"];
};

/* Bit i of `filled_cells` fills cell i. Both draw DRAWING_CELLS_MAX cells at most. */
struct drawing draw_cells(uint64_t filled_cells, size_t cells);
/* Any part above 0 fills a cell. */
struct drawing draw_bar(uint64_t part, uint64_t whole, size_t cells);

#endif
