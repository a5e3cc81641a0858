/* Reading the small files in which git keeps its rules and settings. */
#ifndef LIB_WALK_GIT_FILE_H
#define LIB_WALK_GIT_FILE_H

#include "format/buffer.h"

/* A new string: the name if it is absolute, or else the name in the directory. NULL if there is no
 * memory. */
char *ignore_file_path(const char *directory, const char *name);

/* Appends the file's text, without a byte-order mark and with LF for CR LF, and then a NUL. As for
 * git, a file that is missing, forbidden, huge or not regular has no text. `flags` are open's. */
int ignore_file_read(struct buffer *text, const char *directory, const char *name, int flags);

#endif
