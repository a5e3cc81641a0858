#include "store/transaction.h"

#include "format/full_io.h"
#include "store/index_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define MANIFEST_NEW MANIFEST_NAME ".new"

enum {
	DIRECTORY_GONE = 1
};

/* Some file systems cannot sync a directory, and need not. */
static int sync_directory(int fd)
{
	return fsync(fd) == 0 || errno == EINVAL ? 0 : -errno;
}

static int make_directory(const char *path)
{
	char *parent;

	if (mkdir(path, 0700))
		return errno == EEXIST ? 0 : -errno;
	if (path_join(&parent, path, ".."))
		return -ENOMEM;

	const int fd = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	const int error = fd < 0 ? 0 : sync_directory(fd);

	if (fd >= 0)
		close(fd);
	free(parent);
	return error;
}

static int make_directories(const char *directory)
{
	char *path;
	int error = path_join(&path, directory, "");

	for (char *end = path; !error && *end;) {
		end = strchrnul(end + 1, '/');

		const char after = *end;

		*end = '\0';
		if (access(path, F_OK))
			error = make_directory(path);
		*end = after;
	}
	free(path);
	return error;
}

/* Polls, so that the caller's progress callback can cancel the wait. */
static int wait_for_lock(int lock, const fsieve_options *options, const char *root)
{
	static const fsieve_report nothing_yet;

	for (bool told = false; flock(lock, LOCK_EX | LOCK_NB); told = true) {
		if (errno != EWOULDBLOCK && errno != EINTR)
			return -errno;
		if (!told)
			options_notify(options, FSIEVE_NOTICE_WAITING, root, 0);
		if (options_progress(options, &nothing_yet))
			return FSIEVE_E_CANCELLED;
		nanosleep(&(struct timespec){ .tv_nsec = 10000000 }, NULL);
	}
	return 0;
}

static void close_descriptors(struct transaction *transaction)
{
	if (transaction->lock >= 0)
		close(transaction->lock);
	if (transaction->dirfd >= 0)
		close(transaction->dirfd);
	transaction->lock = transaction->dirfd = -1;
}

/* Whoever held the lock before may have dropped the index, and the lock file with it. */
static int try_to_begin(struct transaction *transaction, const fsieve_options *options,
			const char *root)
{
	struct stat held, named;
	int error = make_directories(transaction->directory);

	if (error)
		return error == -ENOENT ? DIRECTORY_GONE : error;
	transaction->dirfd = open(transaction->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (transaction->dirfd < 0)
		return errno == ENOENT ? DIRECTORY_GONE : -errno;
	transaction->lock =
		openat(transaction->dirfd, LOCK_NAME, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
	if (transaction->lock < 0)
		return errno == ENOENT ? DIRECTORY_GONE : -errno;
	error = wait_for_lock(transaction->lock, options, root);
	if (error)
		return error;
	if (fstat(transaction->lock, &held) || fstatat(transaction->dirfd, LOCK_NAME, &named, 0))
		return errno == ENOENT || errno == ESTALE ? DIRECTORY_GONE : -errno;
	return held.st_ino == named.st_ino ? 0 : DIRECTORY_GONE;
}

int transaction_begin(struct transaction *transaction, const fsieve_options *options,
		      const char *directory, const char *root)
{
	*transaction = (struct transaction){ .directory = directory, .dirfd = -1, .lock = -1 };
	for (unsigned attempt = 0; attempt < 100; attempt++) {
		const int result = try_to_begin(transaction, options, root);

		if (result)
			close_descriptors(transaction);
		if (result != DIRECTORY_GONE)
			return result;
	}
	return -ENOENT;
}

void transaction_end(struct transaction *transaction)
{
	if (transaction->lock >= 0 && faccessat(transaction->dirfd, MANIFEST_NAME, F_OK, 0) &&
	    errno == ENOENT) {
		unlinkat(transaction->dirfd, DAMAGED_NAME, 0);
		unlinkat(transaction->dirfd, LOCK_NAME, 0);
		rmdir(transaction->directory);
	}
	close_descriptors(transaction);
}

static int write_durably(int dirfd, const char *name, const struct buffer *bytes)
{
	const int fd = openat(dirfd, name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);

	if (fd < 0)
		return -errno;
	int error = io_write_at(fd, bytes->data, bytes->size, 0);

	if (!error && fsync(fd))
		error = -errno;
	close(fd);
	return error;
}

int transaction_publish(struct transaction *transaction, const struct buffer *manifest)
{
	const int dirfd = transaction->dirfd;
	int error = write_durably(dirfd, MANIFEST_NEW, manifest);

	/* The members' names must last before the manifest that lists them can. */
	if (!error)
		error = sync_directory(dirfd);
	if (error)
		return error;
	if (renameat(dirfd, MANIFEST_NEW, dirfd, MANIFEST_NAME))
		return -errno;
	transaction->published = true;
	unlinkat(dirfd, DAMAGED_NAME, 0);
	error = sync_directory(dirfd);
	transaction->durable = !error;
	return error;
}

static bool is_index_file(const struct manifest *manifest, const char *name)
{
	char index_file[INDEX_FILE_NAME_SIZE];

	catalog_file_name(index_file, manifest->catalog.number);
	for (uint32_t i = 0; strcmp(index_file, name) != 0; i++) {
		if (i == manifest->segment_count)
			return false;
		segment_file_name(index_file, manifest->segments[i].number);
	}
	return true;
}

struct sweep {
	const struct manifest *manifest;
	bool synced;
};

static int remove_leftover(void *context, int dirfd, const char *name)
{
	struct sweep *sweep = context;
	const char *suffix = strchrnul(name, '.');
	const bool may_be_index_file =
		strcmp(suffix, ".segment") == 0 || strcmp(suffix, ".catalog") == 0;

	if (may_be_index_file ? sweep->manifest && is_index_file(sweep->manifest, name)
			      : strcmp(suffix, ".new") != 0)
		return 0;
	/* An update that died after its rename may have left the manifest before it on disk, which
	 * needs these. A disk too full to sync must still be cleared. */
	if (!sweep->synced)
		(void)sync_directory(dirfd);
	sweep->synced = true;
	unlinkat(dirfd, name, 0);
	return 0;
}

int transaction_sweep(const struct transaction *transaction, const struct manifest *manifest)
{
	struct sweep sweep = { manifest, transaction->durable };

	return directory_each(transaction->directory, remove_leftover, &sweep);
}
