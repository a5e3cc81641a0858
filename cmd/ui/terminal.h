/* What a terminal can show. */
#ifndef CMD_UI_TERMINAL_H
#define CMD_UI_TERMINAL_H

#include <stdbool.h>
#include <stddef.h>

/* Whether the descriptor is a terminal that TERM does not call dumb. */
bool terminal_is_capable(int fd);
/* The same, unless NO_COLOR is set: what --color=auto asks. */
bool terminal_has_color(int fd);
bool terminal_has_unicode(void);
/* 80 where it is not known. */
size_t terminal_columns(int fd);
/* 24 where it is not known. */
size_t terminal_rows(int fd);

#endif
