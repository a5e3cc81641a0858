#include "store/index_file_copy.h"

#include "format/full_io.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static int write_chunk(void *context, const uint8_t *bytes, size_t size, uint64_t offset)
{
	return io_write_at(*(const int *)context, bytes, size, offset);
}

int index_file_copy(const struct container *container, int dirfd, const char *name)
{
	int fd = openat(dirfd, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);

	if (fd < 0)
		return -errno;

	int error = write_chunk(&fd, container->header, CONTAINER_HEADER_SIZE, 0);

	if (!error)
		error = container_read_body(container, write_chunk, &fd);
	if (!error && fsync(fd))
		error = -errno;
	close(fd);
	return error;
}
