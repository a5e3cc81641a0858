/* Reads and writes that go on after a short count or a signal. Errors are negated errno values. */
#ifndef FORMAT_IO_H
#define FORMAT_IO_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* The bytes read, fewer than `size` only at the end of the file; or an error. */
ssize_t io_read_at(int fd, void *buffer, size_t size, uint64_t offset);
/* What one read() gives, waiting on a descriptor that does not block. */
ssize_t io_read_some(int fd, void *buffer, size_t size);

int io_write_at(int fd, const void *data, size_t size, uint64_t offset);
int io_write(int fd, const void *data, size_t size);

#endif
