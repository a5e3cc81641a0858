#include "args/list_file.h"

#include "ui/message.h"
#include "ui/xalloc.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

void append_lines_of(const char *path, char **text, size_t *size)
{
	const bool standard = !strcmp(path, "-");
	const int fd = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
	const size_t start = *size;
	size_t room = *size;

	if (fd < 0)
		die(path, -errno);
	for (ssize_t got = 1; got;) {
		if (*size == room) {
			room = 2 * room + 4096;
			*text = xreallocarray(*text, room, 1);
		}
		got = read(fd, *text + *size, room - *size);
		if (got < 0 && errno != EINTR)
			die(path, -errno);
		if (got > 0)
			*size += (size_t)got;
	}
	if (*size > start && (*text)[*size - 1] != '\n')
		(*text)[(*size)++] = '\n';
	if (!standard)
		close(fd);
}
