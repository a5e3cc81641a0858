/* Opening files by paths of any length. */
#ifndef LIB_IO_OPEN_PATH_H
#define LIB_IO_OPEN_PATH_H

#include <stdbool.h>

/* A descriptor, close-on-exec, or an error. */
int path_open(const char *path, int flags);
/* For reading. It neither waits for a FIFO nor gains a terminal, should the file have been swapped
 * for one. A file under another program's lease is waited for, or gives -EWOULDBLOCK. */
int path_open_file(const char *path, bool waits_for_lease);

#endif
