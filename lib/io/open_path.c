#include "io/open_path.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

static int open_retrying(int dirfd, const char *path, int flags)
{
	for (;;) {
		const int fd = openat(dirfd, path, flags | O_CLOEXEC);

		if (fd >= 0)
			return fd;
		if (errno != EINTR)
			return -errno;
	}
}

int path_open(const char *path, int flags)
{
	int dirfd = AT_FDCWD;

	for (size_t left = strlen(path);;) {
		const char *slash = left < PATH_MAX ? NULL : memrchr(path, '/', PATH_MAX - 1);
		char head[PATH_MAX];

		if (slash) {
			const size_t size = (size_t)(slash - path) + strspn(slash, "/");

			*(char *)mempcpy(head, path, (size_t)(slash - path) + 1) = '\0';
			path += size;
			left -= size;
		}
		const int fd = slash ? open_retrying(dirfd, head, O_PATH | O_DIRECTORY)
				     : open_retrying(dirfd, left || dirfd < 0 ? path : ".", flags);

		if (dirfd >= 0)
			close(dirfd);
		if (!slash || fd < 0)
			return fd;
		dirfd = fd;
	}
}

int path_open_file(const char *path, bool waits_for_lease)
{
	const int fd = path_open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY);

	return fd == -EWOULDBLOCK && waits_for_lease ? path_open(path, O_RDONLY | O_NOCTTY) : fd;
}
