/* Reads and writes that go on after a short count or a signal. Errors are negated errno values. */
#ifndef FORMAT_FULL_IO_H
#define FORMAT_FULL_IO_H

#include "format/buffer.h"

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

enum {
	IO_LINE = 64
};

/* Where to read the bytes at this offset to, less than IO_LINE into the room: their place in a
 * cache line is then as in the file. Some AMD processors take four times as long to copy to a few
 * bytes past that, which is just where malloc() puts a large buffer. */
static inline uint8_t *io_landing(uint8_t *room, uint64_t offset)
{
	return room + (offset - (uintptr_t)room) % IO_LINE;
}

/* Keeps only the `size` bytes at `kept` in the buffer, which are from this offset of a file, and
 * makes room to read `more` after them. Gives their landing, or NULL if memory is short. */
uint8_t *io_make_room(struct buffer *buffer, const uint8_t *kept, size_t size, uint64_t offset,
		      size_t more);

/* The bytes read, fewer than `size` only at the end of the file; or an error. */
ssize_t io_read_at(int fd, void *buffer, size_t size, uint64_t offset);
/* What one read() gives, waiting on a descriptor that does not block. */
ssize_t io_read_some(int fd, void *buffer, size_t size);

int io_write_at(int fd, const void *data, size_t size, uint64_t offset);
int io_write(int fd, const void *data, size_t size);

#endif
