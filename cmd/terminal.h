/* What a terminal can show, and names made safe to show on one. */
#ifndef CMD_TERMINAL_H
#define CMD_TERMINAL_H

#include <stdbool.h>
#include <stddef.h>

/* Whether the descriptor is a terminal that TERM does not call dumb. */
bool terminal_is_capable(int fd);
/* The same, unless NO_COLOR is set: what --color=auto asks. */
bool terminal_has_color(int fd);
bool terminal_has_unicode(void);
/* 80 where it is not known. */
size_t terminal_columns(int fd);

/* These give a string for the caller to free, and end the process if memory runs out. */

/* What the locale cannot print, such as a control character, becomes \n, \t or \xNN. */
char *printable(const char *text, size_t size);
/* One word for a shell, quoted where it must be, and printable. */
char *shell_word(const char *text);

/* The width of a printable text. */
size_t text_columns(const char *text);
/* The longest end of a printable text that fits. */
const char *text_tail(const char *text, size_t columns);

/* Prints a name on standard output: as it is, or printable on a terminal. */
void out_name(const char *name);

#endif
