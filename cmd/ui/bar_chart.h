/* Pictures and layout for people, in the characters and colors that the terminal has. */
#ifndef CMD_DRAW_H
#define CMD_DRAW_H

#include <stddef.h>
#include <stdint.h>

enum {
	DRAWING_CELLS_MAX = 40
};

struct drawing {
	char text[DRAWING_CELLS_MAX * sizeof "█"];
};

/* Bit i of `lit` fills cell i. Both draw DRAWING_CELLS_MAX cells at most. */
struct drawing draw_cells(uint64_t lit, size_t cells);
/* Any part above 0 fills a cell. */
struct drawing draw_bar(uint64_t part, uint64_t whole, size_t cells);

/* These print on standard output. */

enum style {
	STYLE_HEADING,
	STYLE_PICTURE
};

void print_styled(enum style style, const char *text);
/* Prints a name and ends the line. On a terminal it is printable, and loses its start if it would
 * not fit after so many columns. */
void print_last_column(const char *name, size_t columns_before);
/* Indents by two, and breaks lines at spaces to fit. */
void print_paragraph(const char *text);

#endif
