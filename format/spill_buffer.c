#include "format/spill_buffer.h"

#include "format/full_io.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
	TAIL_MAX = 6 << 20
};

void spool_init(struct spool *spool, int dirfd)
{
	*spool = (struct spool){ .dirfd = dirfd, .fd = -1 };
}

void spool_release(struct spool *spool)
{
	if (spool->fd >= 0)
		close(spool->fd);
	buffer_release(&spool->tail);
	spool->fd = -1;
}

static int spill(struct spool *spool)
{
	if (spool->fd < 0) {
		spool->fd = openat(spool->dirfd, "spool.new",
				   O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
		if (spool->fd < 0 || unlinkat(spool->dirfd, "spool.new", 0))
			return -errno;
	}
	const int error =
		io_write_at(spool->fd, spool->tail.data, spool->tail.size, spool->spilled);

	spool->spilled += spool->tail.size;
	spool->tail.size = 0;
	return error;
}

int spool_append(struct spool *spool, const void *data, size_t size)
{
	if (spool->tail.size + size > TAIL_MAX) {
		const int error = spill(spool);

		if (error)
			return error;
	}
	if (data)
		return buffer_append(&spool->tail, data, size);
	if (size > TAIL_MAX) {
		spool->spilled += size;
		return ftruncate(spool->fd, (off_t)spool->spilled) ? -errno : 0;
	}
	void *zeros = buffer_grow(&spool->tail, size);

	if (!zeros)
		return -ENOMEM;
	memset(zeros, 0, size);
	return 0;
}

int spool_put(struct spool *spool, uint64_t offset, const void *data, size_t size)
{
	if (offset < spool->spilled)
		return io_write_at(spool->fd, data, size, offset);
	memcpy(spool->tail.data + (offset - spool->spilled), data, size);
	return 0;
}

int spool_get(const struct spool *spool, uint64_t offset, void *data, size_t size)
{
	size_t on_disk = 0;

	if (offset < spool->spilled) {
		on_disk = spool->spilled - offset < size ? (size_t)(spool->spilled - offset) : size;

		const ssize_t got = io_read_at(spool->fd, data, on_disk, offset);

		if (got != (ssize_t)on_disk)
			return got < 0 ? (int)got : -EIO;
	}
	if (on_disk < size)
		memcpy((char *)data + on_disk,
		       spool->tail.data + (offset + on_disk - spool->spilled), size - on_disk);
	return 0;
}
