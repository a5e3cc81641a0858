#include "archive/spool.h"

#include "base/temporary_file.h"
#include "format/full_io.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum {
	IN_MEMORY_MAX = 2 << 20,
	STEP = 256 << 10
};

struct spool {
	struct byte_source source;
	const uint8_t *bytes; /* unless there is a file */
	struct buffer owned;
	int fd;
	int end_error; /* that a read at the end gives */
};

static ssize_t read_at(struct byte_source *source, void *buffer, size_t size, uint64_t offset)
{
	const struct spool *spool = (struct spool *)source;

	if (offset >= source->version.size)
		return spool->end_error;
	size = MIN(size, source->version.size - offset);
	if (spool->fd >= 0)
		return io_read_at(spool->fd, buffer, size, offset);
	memcpy(buffer, spool->bytes + offset, size);
	return (ssize_t)size;
}

static void free_spool(struct byte_source *source)
{
	struct spool *spool = (struct spool *)source;

	if (spool->fd >= 0)
		close(spool->fd);
	buffer_release(&spool->owned);
	free(spool);
}

int spool_borrow(struct byte_source **out, const void *bytes, const struct file_version *version)
{
	static const struct byte_source_ops ops = { .read_at = read_at, .free = free_spool };
	struct spool *spool = malloc(sizeof *spool);

	*out = NULL;
	if (!spool)
		return -ENOMEM;
	*spool = (struct spool){
		.source = { .ops = &ops, .references = 1, .version = *version, .is_open = true },
		.bytes = bytes,
		.fd = -1
	};
	*out = &spool->source;
	return 0;
}

static int write_out(struct spool *spool)
{
	if (spool->fd < 0)
		spool->fd = temporary_file_open();
	if (spool->fd < 0 || io_write(spool->fd, spool->owned.data, spool->owned.size))
		return FSIEVE_E_ARCHIVE_SPOOL;
	spool->owned.size = 0;
	return 0;
}

static int fill(struct spool *spool, struct byte_source *source, int *read_error)
{
	struct buffer *owned = &spool->owned;
	uint64_t *size = &spool->source.version.size;
	int error = 0;

	while (!error && !(error = buffer_reserve(owned, STEP))) {
		const ssize_t got =
			byte_source_read_at(source, owned->data + owned->size, STEP, *size);

		if (got <= 0) {
			*read_error = spool->end_error = (int)got;
			break;
		}
		owned->size += (size_t)got;
		*size += (uint64_t)got;
		if (*size > IN_MEMORY_MAX)
			error = write_out(spool);
	}
	if (spool->fd >= 0)
		buffer_release(owned);
	spool->bytes = owned->data;
	return error;
}

int spool_copy(struct byte_source **out, struct byte_source *source, int *read_error)
{
	int error =
		spool_borrow(out, NULL, &(struct file_version){ .mtime = source->version.mtime });

	if (!error)
		error = fill((struct spool *)*out, source, read_error);
	if (error) {
		byte_source_unref(*out);
		*out = NULL;
	}
	return error;
}
