#include "filters/filter_file.h"

#include "format/full_io.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static int map_descriptor(struct saved_map *map, int fd, int protection)
{
	struct stat status;

	if (fstat(fd, &status))
		return -errno;
	if (!S_ISREG(status.st_mode))
		return S_ISDIR(status.st_mode) ? -EISDIR : -ESPIPE;
	if ((uint64_t)status.st_size > PTRDIFF_MAX)
		return -EFBIG;
	if (!status.st_size)
		return 0;

	void *data =
		mmap(NULL, (size_t)status.st_size, protection, MAP_PRIVATE | MAP_NORESERVE, fd, 0);

	if (data == MAP_FAILED)
		return -errno;
	*map = (struct saved_map){ data, (size_t)status.st_size };
	return 0;
}

int saved_map_init(struct saved_map *map, const char *path, int protection)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);

	*map = (struct saved_map){ 0 };
	if (fd < 0)
		return -errno;

	const int error = map_descriptor(map, fd, protection);

	close(fd);
	return error;
}

void saved_map_release(struct saved_map *map)
{
	if (map->data)
		munmap(map->data, map->size);
	*map = (struct saved_map){ 0 };
}

static int write_and_close(int fd, const struct saved_piece *pieces, size_t count)
{
	int error = 0;

	for (size_t i = 0; i < count && !error; i++)
		error = io_write(fd, pieces[i].data, pieces[i].size);
	/* EINVAL says that this kind of file has nothing to flush. */
	if (!error && fsync(fd) && errno != EINVAL)
		error = -errno;
	if (close(fd) && !error)
		error = -errno;
	return error;
}

/* Creates a file in the path's directory, and returns its descriptor. Unlike mkstemp(), this lets
 * the umask choose the mode. */
static int create_beside(const char *path, mode_t mode, char name[PATH_MAX])
{
	const char *slash = strrchr(path, '/');
	const int directory = slash ? (int)(slash + 1 - path) : 0;

	for (unsigned attempt = 0;; attempt++) {
		if (snprintf(name, PATH_MAX, "%.*s./.fsieve-%d-%u.tmp", directory, path, getpid(),
			     attempt) >= PATH_MAX)
			return -ENAMETOOLONG;

		const int fd = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);

		if (fd >= 0 || errno != EEXIST)
			return fd >= 0 ? fd : -errno;
	}
}

/* `old` describes the file at the path, or is NULL. */
static int replace_file(const char *path, const struct stat *old, const struct saved_piece *pieces,
			size_t count)
{
	char name[PATH_MAX];
	const int fd = create_beside(path, old ? 0600 : 0666, name);

	if (fd < 0)
		return fd;
	/* A file that cannot keep its group must not open itself to another one. */
	if (old && fchown(fd, old->st_uid, old->st_gid) && fchown(fd, (uid_t)-1, old->st_gid))
		fchmod(fd, old->st_mode & 0707);
	else if (old)
		fchmod(fd, old->st_mode & 0777);

	int error = write_and_close(fd, pieces, count);

	if (!error && rename(name, path))
		error = -errno;
	if (error) {
		unlink(name);
		return error;
	}
	/* The new file is in place, so a directory that cannot be flushed is no failure. */
	*strrchr(name, '/') = '\0';

	const int directory = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (directory >= 0)
		write_and_close(directory, NULL, 0);
	return 0;
}

int saved_replace(const char *path, const struct saved_piece *pieces, size_t count)
{
	char target[PATH_MAX];
	struct stat old;

	if (stat(path, &old))
		return errno == ENOENT ? replace_file(path, NULL, pieces, count) : -errno;
	if (S_ISREG(old.st_mode))
		return realpath(path, target) ? replace_file(target, &old, pieces, count) : -errno;

	const int fd = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);

	return fd < 0 ? -errno : write_and_close(fd, pieces, count);
}
