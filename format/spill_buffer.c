#include "format/spill_buffer.h"

#include "format/full_io.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
	TAIL_MAX = 6 << 20
};

void spill_buffer_init(struct spill_buffer *spill_buffer, int dirfd)
{
	*spill_buffer = (struct spill_buffer){ .dirfd = dirfd, .fd = -1 };
}

void spill_buffer_release(struct spill_buffer *spill_buffer)
{
	if (spill_buffer->fd >= 0)
		close(spill_buffer->fd);
	buffer_release(&spill_buffer->tail);
	spill_buffer->fd = -1;
}

static int spill(struct spill_buffer *spill_buffer)
{
	if (spill_buffer->fd < 0) {
		spill_buffer->fd = openat(spill_buffer->dirfd, "spool.new",
					  O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
		if (spill_buffer->fd < 0 || unlinkat(spill_buffer->dirfd, "spool.new", 0))
			return -errno;
	}
	const int error = io_write_at(spill_buffer->fd, spill_buffer->tail.data,
				      spill_buffer->tail.size, spill_buffer->spilled);

	spill_buffer->spilled += spill_buffer->tail.size;
	spill_buffer->tail.size = 0;
	return error;
}

int spill_buffer_append(struct spill_buffer *spill_buffer, const void *data, size_t size)
{
	if (spill_buffer->tail.size + size > TAIL_MAX) {
		const int error = spill(spill_buffer);

		if (error)
			return error;
	}
	if (data)
		return buffer_append(&spill_buffer->tail, data, size);
	if (size > TAIL_MAX) {
		spill_buffer->spilled += size;
		return ftruncate(spill_buffer->fd, (off_t)spill_buffer->spilled) ? -errno : 0;
	}
	void *zeros = buffer_grow(&spill_buffer->tail, size);

	if (!zeros)
		return -ENOMEM;
	memset(zeros, 0, size);
	return 0;
}

int spill_buffer_put(struct spill_buffer *spill_buffer, uint64_t offset, const void *data,
		     size_t size)
{
	if (offset < spill_buffer->spilled)
		return io_write_at(spill_buffer->fd, data, size, offset);
	memcpy(spill_buffer->tail.data + (offset - spill_buffer->spilled), data, size);
	return 0;
}

int spill_buffer_get(const struct spill_buffer *spill_buffer, uint64_t offset, void *data,
		     size_t size)
{
	size_t on_disk = 0;

	if (offset < spill_buffer->spilled) {
		on_disk = spill_buffer->spilled - offset < size
				  ? (size_t)(spill_buffer->spilled - offset)
				  : size;

		const ssize_t got = io_read_at(spill_buffer->fd, data, on_disk, offset);

		if (got != (ssize_t)on_disk)
			return got < 0 ? (int)got : -EIO;
	}
	if (on_disk < size)
		memcpy((char *)data + on_disk,
		       spill_buffer->tail.data + (offset + on_disk - spill_buffer->spilled),
		       size - on_disk);
	return 0;
}
