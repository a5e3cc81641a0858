/* Reading a short text that may hold secrets. */
#ifndef LIB_S3_READ_SECRET_H
#define LIB_S3_READ_SECRET_H

#include "format/buffer.h"

/* Fills an empty buffer, and puts a NUL past its size. -EFBIG for more than 1 MiB. */
int read_all(int fd, struct buffer *text);
void wipe_and_release(struct buffer *text);

#endif
