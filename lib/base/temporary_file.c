#include "base/temporary_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int open_in(const char *directory)
{
	char path[PATH_MAX];

	if ((size_t)snprintf(path, sizeof path, "%s/fsieve.XXXXXX", directory) >= sizeof path)
		return -ENAMETOOLONG;

	const int fd = mkostemp(path, O_CLOEXEC);

	if (fd < 0)
		return -errno;
	unlink(path);
	return fd;
}

int temporary_file_open(void)
{
	const char *directory = secure_getenv("TMPDIR");

	if (directory && *directory)
		return open_in(directory);

	const int fd = open_in("/var/tmp");

	return fd < 0 ? open_in("/tmp") : fd;
}
