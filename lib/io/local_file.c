#include "io/shared_file.h"

#include "decode/decode.h"
#include "format/full_io.h"
#include "io/open_path.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

int shared_file_open(struct shared_file **out, const char *path, struct stat *status)
{
	const int fd = path_open_file(path, status);

	*out = NULL;
	if (fd < 0)
		return fd;
	*out = malloc(sizeof **out);
	if (!*out) {
		close(fd);
		return -ENOMEM;
	}
	**out = (struct shared_file){ fd, 1 };
	return 0;
}

struct shared_file *shared_file_hold(struct shared_file *file)
{
	if (file)
		file->holders++;
	return file;
}

void shared_file_drop(struct shared_file *file)
{
	if (!file || --file->holders)
		return;
	close(file->fd);
	free(file);
}

bool shared_file_is_plain(const struct shared_file *file)
{
	uint8_t start[DECODE_SNIFF_BYTES];
	const ssize_t got = io_read_at(file->fd, start, sizeof start, 0);

	return got >= 0 && decode_is_plain(start, (size_t)got);
}
