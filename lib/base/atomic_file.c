#include "base/atomic_file.h"

#include "base/path.h"
#include "format/hash.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
	NAME_ATTEMPTS = 100
};

/* EINVAL says that the file system has nothing of this kind to flush. */
static int sync_descriptor(int fd)
{
	return fsync(fd) == 0 || errno == EINVAL ? 0 : -errno;
}

int directory_sync(int dirfd)
{
	const int fd = openat(dirfd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return errno == EACCES ? 0 : -errno;

	const int error = sync_descriptor(fd);

	close(fd);
	return error;
}

/* Creates the file under this temporary name, or gives the name to one that is open. */
static int take_name(struct atomic_file *file, const char *name, mode_t mode)
{
	int result;

	if (file->fd < 0)
		result = file->fd =
			openat(file->directory, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
	else
		result = linkat(AT_FDCWD, path_of_descriptor(file->fd).text, file->directory, name,
				AT_SYMLINK_FOLLOW);
	if (result < 0)
		return -errno;
	(void)snprintf(file->temporary_name, sizeof file->temporary_name, "%s", name);
	return 0;
}

static int take_random_name(struct atomic_file *file, mode_t mode)
{
	int error = -EEXIST;

	for (int attempt = 0; error == -EEXIST && attempt < NAME_ATTEMPTS; attempt++) {
		char name[sizeof file->temporary_name];
		struct timespec now;

		clock_gettime(CLOCK_REALTIME, &now);
		(void)snprintf(name, sizeof name, ".fsieve-%016" PRIx64 ".tmp",
			       hash64(&now, sizeof now, (uint64_t)gettid()));
		error = take_name(file, name, mode);
	}
	return error;
}

/* Such a file can be given a name only by way of /proc. */
static bool open_unnamed(struct atomic_file *file, mode_t mode)
{
	file->fd = openat(file->directory, ".", O_RDWR | O_TMPFILE | O_CLOEXEC, mode);
	if (file->fd >= 0 && access(path_of_descriptor(file->fd).text, F_OK)) {
		close(file->fd);
		file->fd = -1;
	}
	return file->fd >= 0;
}

int atomic_file_open(struct atomic_file *file, int dirfd, const char *path,
		     const char *temporary_name, mode_t mode)
{
	const char *slash = strrchr(path, '/');
	char *directory = slash ? strndup(path, (size_t)(slash + 1 - path)) : strdup(".");

	*file = (struct atomic_file){ .fd = -1, .directory = -1, .name = slash ? slash + 1 : path };
	if (!directory)
		return -ENOMEM;
	file->directory = openat(dirfd, directory, O_PATH | O_DIRECTORY | O_CLOEXEC);

	const int error = file->directory < 0 ? -errno : 0;

	free(directory);
	if (error)
		return error;
	if (!temporary_name)
		return open_unnamed(file, mode) ? 0 : take_random_name(file, mode);
	unlinkat(file->directory, temporary_name, 0);
	return take_name(file, temporary_name, mode);
}

int atomic_file_sync(const struct atomic_file *file)
{
	return sync_descriptor(file->fd);
}

static int move_into_place(struct atomic_file *file, bool replace)
{
	const int directory = file->directory;
	char *from = file->temporary_name;

	if (replace ? !renameat(directory, from, directory, file->name)
		    : !renameat2(directory, from, directory, file->name, RENAME_NOREPLACE)) {
		*from = '\0';
		return 0;
	}
	/* NFS lacks the flag, but a link never replaces either. */
	if (errno == EINVAL && !replace && !linkat(directory, from, directory, file->name, 0))
		return 0;
	return -errno;
}

int atomic_file_publish(struct atomic_file *file, bool replace)
{
	int error = *file->temporary_name ? 0 : take_random_name(file, 0);

	if (!error)
		error = move_into_place(file, replace);
	file->is_published = !error;
	return error ? error : directory_sync(file->directory);
}

void atomic_file_close(struct atomic_file *file)
{
	if (file->fd >= 0)
		close(file->fd);
	if (*file->temporary_name)
		unlinkat(file->directory, file->temporary_name, 0);
	if (file->directory >= 0)
		close(file->directory);
}
