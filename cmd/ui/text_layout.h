/* Headings, columns and paragraphs on standard output, fitted to the terminal. */
#ifndef CMD_UI_TEXT_LAYOUT_H
#define CMD_UI_TEXT_LAYOUT_H

#include <stddef.h>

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
