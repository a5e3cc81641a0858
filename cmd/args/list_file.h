/* Files that list patterns or globs, one a line: -f and --exclude-from. */
#ifndef CMD_ARGS_LIST_FILE_H
#define CMD_ARGS_LIST_FILE_H

#include <stddef.h>

/* Appends a file, or standard input for "-", and a newline if its last line lacks one. */
void append_lines_of(const char *path, char **text, size_t *size);

#endif
