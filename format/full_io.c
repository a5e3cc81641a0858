#include "format/full_io.h"

#include <errno.h>
#include <poll.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

uint8_t *io_make_room(struct buffer *buffer, const uint8_t *kept, size_t size, uint64_t offset,
		      size_t more)
{
	const size_t at = size ? (size_t)(kept - buffer->data) : 0;

	/* Growing keeps all the bytes there are, in use or not. */
	buffer->size = size;
	if (buffer_reserve(buffer, IO_LINE + more))
		return NULL;

	uint8_t *const landing = io_landing(buffer->data, offset);

	return landing == buffer->data + at ? landing : memmove(landing, buffer->data + at, size);
}

ssize_t io_read_at(int fd, void *buffer, size_t size, uint64_t offset)
{
	size_t done = 0;

	while (done < size) {
		const ssize_t got =
			pread(fd, (char *)buffer + done, size - done, (off_t)(offset + done));

		if (got == 0)
			break;
		if (got > 0)
			done += (size_t)got;
		else if (errno != EINTR)
			return -errno;
	}
	return (ssize_t)done;
}

static bool worth_retrying(int fd, short event)
{
	struct pollfd ready = { .fd = fd, .events = event };

	return errno == EINTR || (errno == EAGAIN && (poll(&ready, 1, -1) >= 0 || errno == EINTR));
}

ssize_t io_read_some(int fd, void *buffer, size_t size)
{
	for (;;) {
		const ssize_t got = read(fd, buffer, size);

		if (got >= 0)
			return got;
		if (!worth_retrying(fd, POLLIN))
			return -errno;
	}
}

int io_write_at(int fd, const void *data, size_t size, uint64_t offset)
{
	for (size_t done = 0; done < size;) {
		const ssize_t put =
			pwrite(fd, (const char *)data + done, size - done, (off_t)(offset + done));

		if (put >= 0)
			done += (size_t)put;
		else if (errno != EINTR)
			return -errno;
	}
	return 0;
}

int io_write(int fd, const void *data, size_t size)
{
	for (size_t done = 0; done < size;) {
		const ssize_t put = write(fd, (const char *)data + done, size - done);

		if (put >= 0)
			done += (size_t)put;
		else if (!worth_retrying(fd, POLLOUT))
			return -errno;
	}
	return 0;
}
