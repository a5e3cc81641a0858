#include "io/descriptor_source.h"

#include "io/local_file.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	HOLES_MIN = 128 << 10 /* less may be a size that /sys has made up */
};

struct sparse_input {
	struct byte_source source;
	struct local_file file;
	uint64_t start, reached; /* offsets in the file */
};

static struct sparse_input *input_of(struct byte_source *source)
{
	return (struct sparse_input *)source;
}

static int open_input(struct byte_source *source, enum read_order order)
{
	struct sparse_input *input = input_of(source);
	const off_t start = lseek(input->file.fd, 0, SEEK_CUR);
	struct stat status;

	(void)order;
	if (start < 0 || fstat(input->file.fd, &status))
		return -errno;
	input->start = input->reached = (uint64_t)start;
	input->file.source.version.size = (uint64_t)status.st_size;
	source->version.size = status.st_size > start ? (uint64_t)(status.st_size - start) : 0;
	return 0;
}

static ssize_t read_at(struct byte_source *source, void *buffer, size_t size, uint64_t offset)
{
	struct sparse_input *input = input_of(source);
	const uint64_t from = input->start + offset;
	const ssize_t got = byte_source_read_at(&input->file.source, buffer, size, from);

	if (got > 0 && from + (uint64_t)got > input->reached) {
		input->reached = from + (uint64_t)got;
		(void)lseek(input->file.fd, (off_t)input->reached, SEEK_SET);
	}
	return got;
}

/* Asking moves the descriptor. */
static uint64_t next_data(struct byte_source *source, uint64_t offset)
{
	struct sparse_input *input = input_of(source);
	const uint64_t found = byte_source_next_data(&input->file.source, input->start + offset);

	(void)lseek(input->file.fd, (off_t)input->reached, SEEK_SET);
	return found - input->start;
}

static void free_input(struct byte_source *source)
{
	free(source);
}

static bool is_sparse_file(int fd)
{
	struct stat status;

	return !fstat(fd, &status) && S_ISREG(status.st_mode) &&
	       status.st_size - status.st_blocks * S_BLKSIZE >= HOLES_MIN;
}

int descriptor_source_new(struct byte_source **out, int fd)
{
	static const struct byte_source_ops ops = {
		.open = open_input, .read_at = read_at, .free = free_input, .next_data = next_data
	};

	if (!is_sparse_file(fd))
		return local_file_from_descriptor(out, fd, true);

	struct sparse_input *input = malloc(sizeof *input);

	*out = NULL;
	if (!input)
		return -ENOMEM;
	*input = (struct sparse_input){ .source = { .ops = &ops, .references = 1 } };
	local_file_init(&input->file, fd, false);
	*out = &input->source;
	return 0;
}
