/* A copy of bytes that can only be read forward, for a reader that jumps about in them. */
#ifndef LIB_ARCHIVE_SPOOL_H
#define LIB_ARCHIVE_SPOOL_H

#include "io/byte_source.h"

/* A small copy stays in memory, and a large one goes to a temporary file. If the
 * source breaks off, the copy does so too, and `read_error` says why. */
int spool_copy(struct byte_source **out, struct byte_source *source, int *read_error);

/* An open source of these bytes, which must outlive it. */
int spool_borrow(struct byte_source **out, const void *bytes, const struct file_version *version);

#endif
