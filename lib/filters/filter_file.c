#include "filters/filter_file.h"

#include "base/atomic_file.h"
#include "base/permissions.h"
#include "format/full_io.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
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

static int write_slices(int fd, const struct saved_slice *slices, size_t count)
{
	int error = 0;

	for (size_t i = 0; i < count && !error; i++)
		error = io_write(fd, slices[i].data, slices[i].size);
	return error;
}

static int write_and_close(int fd, const struct saved_slice *slices, size_t count)
{
	int error = write_slices(fd, slices, count);

	/* EINVAL says that this kind of file has nothing to flush. */
	if (!error && fsync(fd) && errno != EINVAL)
		error = -errno;
	if (close(fd) && !error)
		error = -errno;
	return error;
}

/* `old` describes the file at the path, or is NULL. */
static int replace_file(const char *path, const struct stat *old, const struct saved_slice *slices,
			size_t count)
{
	struct atomic_file file;
	int error = atomic_file_open(&file, AT_FDCWD, path, NULL, old ? MODE_PRIVATE : DEFFILEMODE);

	if (!error)
		error = write_slices(file.fd, slices, count);
	if (!error && old)
		error = permissions_copy(file.fd, &(struct permissions_source){ old, path, -1 });
	if (!error)
		error = atomic_file_sync(&file);
	if (!error)
		error = atomic_file_publish(&file, true);
	atomic_file_close(&file);
	/* Once the new file is in place, a directory that cannot be flushed is no failure. */
	return file.is_published ? 0 : error;
}

int saved_replace(const char *path, const struct saved_slice *slices, size_t count)
{
	char target[PATH_MAX];
	struct stat old;

	if (stat(path, &old))
		return errno == ENOENT ? replace_file(path, NULL, slices, count) : -errno;
	old.st_mode &= (mode_t) ~(S_ISUID | S_ISGID | S_ISVTX);
	if (S_ISREG(old.st_mode))
		return realpath(path, target) ? replace_file(target, &old, slices, count) : -errno;

	const int fd = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);

	return fd < 0 ? -errno : write_and_close(fd, slices, count);
}
