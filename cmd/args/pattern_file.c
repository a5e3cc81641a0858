#include "args/pattern_file.h"

#include "ui/message.h"
#include "ui/xalloc.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

struct list_file list_file_read(const char *path, const fsieve_options *options)
{
	const bool standard = !strcmp(path, "-");
	const int fd = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
	struct list_file list;

	if (fd < 0)
		die(path, -errno);

	const int error = fsieve_list_read(fd, options, &list.text, &list.size, &list.flaws);

	if (error)
		die(path, error);
	if (!standard)
		close(fd);
	if (list.size && list.text[list.size - 1] != '\n') {
		list.text = xreallocarray(list.text, list.size + 1, 1);
		list.text[list.size++] = '\n';
	}
	return list;
}
