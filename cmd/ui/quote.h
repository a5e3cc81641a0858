/* Text made safe to show on a terminal, or to give to a shell. */
#ifndef CMD_UI_QUOTE_H
#define CMD_UI_QUOTE_H

#include <stddef.h>

/* These give a string for the caller to free, and end the process if memory runs out. */

/* What the locale cannot print, such as a control character, becomes \n, \t or \xNN. */
char *printable(const char *text, size_t size);
/* One word for a shell, quoted where it must be, and printable. */
char *shell_word(const char *text);
/* The same for a path, which must not pass for an option. */
char *shell_path(const char *path);

/* The width of a printable text. */
size_t text_columns(const char *text);
/* The longest end of a printable text that fits. */
const char *text_tail(const char *text, size_t columns);

/* Prints a name on standard output: as it is, or printable on a terminal. */
void out_name(const char *name);

#endif
