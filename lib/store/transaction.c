#include "store/transaction.h"

#include "base/atomic_file.h"
#include "format/full_io.h"
#include "store/index_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define MANIFEST_NEW MANIFEST_NAME ".new"

enum {
	DIRECTORY_GONE = 1
};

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

	transaction->dirfd = index_dir_create(transaction->directory);
	if (transaction->dirfd < 0)
		return transaction->dirfd == -ENOENT ? DIRECTORY_GONE : transaction->dirfd;
	transaction->lock = openat(transaction->dirfd, LOCK_NAME,
				   O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, 0666);
	if (transaction->lock < 0 && errno == ELOOP)
		return FSIEVE_E_INDEX_LINK;
	if (transaction->lock < 0)
		return errno == ENOENT ? DIRECTORY_GONE : -errno;

	const int error = wait_for_lock(transaction->lock, options, root);

	if (error)
		return error;
	if (fstat(transaction->lock, &held) ||
	    fstatat(transaction->dirfd, LOCK_NAME, &named, AT_SYMLINK_NOFOLLOW))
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
	if (transaction->lock >= 0 && !directory_has(transaction->dirfd, MANIFEST_NAME) &&
	    errno == ENOENT) {
		unlinkat(transaction->dirfd, DAMAGED_NAME, 0);
		unlinkat(transaction->dirfd, LOCK_NAME, 0);
		index_dir_remove(transaction->directory);
	}
	close_descriptors(transaction);
}

int transaction_publish(struct transaction *transaction, const struct buffer *manifest)
{
	struct atomic_file file;
	int error = atomic_file_open(&file, transaction->dirfd, MANIFEST_NAME, MANIFEST_NEW, 0666);

	if (!error)
		error = io_write_at(file.fd, manifest->data, manifest->size, 0);
	if (!error)
		error = atomic_file_sync(&file);
	/* The names of the catalog and the segments must last before the manifest can. */
	if (!error)
		error = directory_sync(transaction->dirfd);
	if (!error)
		error = atomic_file_publish(&file, true);
	transaction->published = file.is_published;
	transaction->durable = !error;
	if (file.is_published)
		unlinkat(transaction->dirfd, DAMAGED_NAME, 0);
	atomic_file_close(&file);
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

struct cleanup {
	const struct manifest *manifest;
	bool synced;
};

static int remove_leftover(void *context, int dirfd, const char *name)
{
	struct cleanup *cleanup = context;
	const char *suffix = strchrnul(name, '.');
	const bool may_be_index_file =
		strcmp(suffix, ".segment") == 0 || strcmp(suffix, ".catalog") == 0;

	if (may_be_index_file ? cleanup->manifest && is_index_file(cleanup->manifest, name)
			      : strcmp(suffix, ".new") != 0)
		return 0;
	/* An update that died after its rename may have left the manifest before it on disk, which
	 * needs these. A disk too full to sync must still be cleared. */
	if (!cleanup->synced)
		(void)directory_sync(dirfd);
	cleanup->synced = true;
	unlinkat(dirfd, name, 0);
	return 0;
}

int transaction_remove_leftovers(const struct transaction *transaction,
				 const struct manifest *manifest)
{
	struct cleanup cleanup = { manifest, transaction->durable };

	return directory_each(transaction->dirfd, remove_leftover, &cleanup);
}
