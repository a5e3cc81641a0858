/* A descriptor that the caller has opened, such as standard input, as a byte source. */
#ifndef LIB_IO_DESCRIPTOR_SOURCE_H
#define LIB_IO_DESCRIPTOR_SOURCE_H

#include "io/byte_source.h"

/* The descriptor stays the caller's. It is read from where it stands when the source is opened, by
 * one thread, and is left after the last byte read. It is a stream unless it is a file with holes,
 * which a stream could not skip. */
int descriptor_source_new(struct byte_source **out, int fd);

#endif
