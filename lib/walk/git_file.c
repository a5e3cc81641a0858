#include "walk/git_file.h"

#include "format/full_io.h"
#include "io/open_path.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
	TEXT_MAX = 100 << 20 /* git's own limit */
};

char *ignore_file_path(const char *directory, const char *name)
{
	const size_t size = *name == '/' ? 0 : strlen(directory);
	char *path = malloc(size + strlen(name) + 2);

	if (!path)
		return NULL;
	char *end = mempcpy(path, directory, size);

	if (size && end[-1] != '/')
		*end++ = '/';
	memcpy(end, name, strlen(name) + 1);
	return path;
}

static int append_content(struct buffer *text, int fd)
{
	struct stat status;

	if (fstat(fd, &status))
		return -errno;
	if (!S_ISREG(status.st_mode) || status.st_size > TEXT_MAX)
		return 0;
	if (buffer_reserve(text, (size_t)status.st_size))
		return -ENOMEM;

	const ssize_t got = io_read_at(fd, text->data + text->size, (size_t)status.st_size, 0);

	if (got < 0)
		return (int)got;
	text->size += (size_t)got;
	return 0;
}

static void tidy(struct buffer *text, size_t start)
{
	const size_t end = text->size;
	const bool marked = end - start >= 3 && memcmp(text->data + start, "\xEF\xBB\xBF", 3) == 0;

	text->size = start;
	for (size_t i = start + (marked ? 3 : 0); i < end; i++)
		if (text->data[i] != '\r' || (i + 1 < end && text->data[i + 1] != '\n'))
			text->data[text->size++] = text->data[i];
}

static bool means_no_file(int error)
{
	return error == -ENOENT || error == -ENOTDIR || error == -ELOOP || error == -EACCES ||
	       error == -EPERM || error == -ENAMETOOLONG || error == -ENXIO;
}

int ignore_file_read(struct buffer *text, const char *directory, const char *name, int flags)
{
	const size_t start = text->size;
	char *path = ignore_file_path(directory, name);
	const int fd = path ? path_open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | flags) : -ENOMEM;
	int error = means_no_file(fd) ? 0 : fd;

	free(path);
	if (fd >= 0) {
		error = append_content(text, fd);
		close(fd);
		tidy(text, start);
	}
	return error ? error : buffer_append(text, "", 1);
}
