/* Makes a packed file appear whole or not at all. */
#include "pack/pack.h"

#include "format/full_io.h"
#include "format/hash.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
	READ_SIZE = 256 * 1024,
	NAME_ATTEMPTS = 100
};

/* Where the file system allows, it has no name until it is whole, so a kill leaves nothing. */
struct draft {
	int directory;
	int fd;
	char proc_path[32];
	char name[40]; /* in the directory, or empty */
};

static int check_target(const fsieve_pack *pack, const char *path, const struct stat *input)
{
	struct stat target;

	if (lstat(path, &target))
		return errno == ENOENT && *path ? 0 : -errno;
	if (pack_is_same_file(input, &target))
		return FSIEVE_E_INPUT_IS_OUTPUT;
	return pack->settings[FSIEVE_PACK_REPLACE] && S_ISREG(target.st_mode) ? 0 : -EEXIST;
}

/* Creates the draft under a new name, or gives one to a draft that is open. */
static int name_draft(struct draft *draft, mode_t mode)
{
	for (int attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
		struct timespec now;
		int result;

		clock_gettime(CLOCK_REALTIME, &now);
		snprintf(draft->name, sizeof draft->name, ".fsieve-pack.%016" PRIx64,
			 hash64(&now, sizeof now, (uint64_t)gettid()));
		if (draft->fd < 0)
			result = draft->fd = openat(draft->directory, draft->name,
						    O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
		else
			result = linkat(AT_FDCWD, draft->proc_path, draft->directory, draft->name,
					AT_SYMLINK_FOLLOW);
		if (result >= 0)
			return 0;
		if (errno != EEXIST)
			break;
	}
	*draft->name = '\0';
	return -errno;
}

static int open_draft(struct draft *draft, const char *path, mode_t mode)
{
	char *copy = strdup(path);

	if (!copy)
		return -ENOMEM;
	draft->directory = open(dirname(copy), O_PATH | O_DIRECTORY | O_CLOEXEC);
	const int error = draft->directory < 0 ? -errno : 0;

	free(copy);
	if (error)
		return error;
	draft->fd = openat(draft->directory, ".", O_RDWR | O_TMPFILE | O_CLOEXEC, mode);
	if (draft->fd >= 0) {
		snprintf(draft->proc_path, sizeof draft->proc_path, "/proc/self/fd/%d", draft->fd);
		if (access(draft->proc_path, F_OK) == 0)
			return 0;
		close(draft->fd);
		draft->fd = -1;
	}
	return name_draft(draft, mode);
}

static void close_draft(const struct draft *draft)
{
	if (*draft->name)
		unlinkat(draft->directory, draft->name, 0);
	if (draft->fd >= 0)
		close(draft->fd);
	if (draft->directory >= 0)
		close(draft->directory);
}

static int read_back(int fd, uint64_t written_hash)
{
	uint8_t *bytes = aligned_alloc(IO_LINE, READ_SIZE);
	XXH3_state_t hash;
	ssize_t got;

	if (!bytes)
		return -ENOMEM;
	XXH3_64bits_reset(&hash);
	for (uint64_t at = 0; (got = io_read_at(fd, bytes, READ_SIZE, at)) > 0; at += (uint64_t)got)
		XXH3_64bits_update(&hash, bytes, (size_t)got);
	free(bytes);
	if (got < 0)
		return (int)got;
	return XXH3_64bits_digest(&hash) == written_hash ? 0 : FSIEVE_E_PACK_VERIFY;
}

/* Not ctime, which the rename of a log that is being rotated changes too. */
static bool has_changed(int fd, const struct stat *before)
{
	struct stat now;

	return fstat(fd, &now) || now.st_size != before->st_size ||
	       now.st_mtim.tv_sec != before->st_mtim.tv_sec ||
	       now.st_mtim.tv_nsec != before->st_mtim.tv_nsec;
}

static int copy_attributes(int fd, const struct stat *input)
{
	const struct timespec times[] = { input->st_atim, input->st_mtim };
	mode_t mode = input->st_mode & ALLPERMS;

	/* Another owner or group must not gain what the input's had. */
	if (fchown(fd, (uid_t)-1, input->st_gid))
		mode &= (mode_t) ~(S_ISGID | S_IRWXG) | (mode & S_IRWXO) << 3;
	if (fchown(fd, input->st_uid, (gid_t)-1))
		mode &= (mode_t)~S_ISUID;
	/* Some file systems have no modes; the draft's is the safe one. */
	if (fchmod(fd, mode) && errno != EPERM && errno != EOPNOTSUPP)
		return -errno;
	return futimens(fd, times) ? -errno : 0;
}

static int move_draft(const struct draft *draft, const char *path, bool replace)
{
	if (!renameat2(draft->directory, draft->name, AT_FDCWD, path,
		       replace ? 0 : RENAME_NOREPLACE))
		return 0;
	/* NFS lacks the flag, but a link never replaces either. */
	if (errno == EINVAL && !replace &&
	    !linkat(draft->directory, draft->name, AT_FDCWD, path, 0))
		return 0;
	return -errno;
}

/* The caller may delete the input next, so the new name must outlast a crash too. */
static int sync_directory(const struct draft *draft)
{
	const int fd = openat(draft->directory, ".", O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return errno == EACCES ? 0 : -errno;
	const int error = fsync(fd) && errno != EINVAL ? -errno : 0;

	close(fd);
	return error;
}

static int publish(struct draft *draft, const char *path, const struct stat *input, uint64_t hash,
		   bool replace)
{
	int error = S_ISREG(input->st_mode) ? copy_attributes(draft->fd, input) : 0;

	if (!error && fsync(draft->fd))
		error = -errno;
	if (!error)
		error = read_back(draft->fd, hash);
	if (!error && !*draft->name)
		error = name_draft(draft, 0);
	if (!error)
		error = move_draft(draft, path, replace);
	return error ? error : sync_directory(draft);
}

int fsieve_pack_to_file(fsieve_pack *pack, int from, const char *path)
{
	const bool replace = pack->settings[FSIEVE_PACK_REPLACE];
	struct draft draft = { .directory = -1, .fd = -1 };
	struct stat input;
	uint64_t hash = 0;
	int error = pack_begin(pack, from, &input);

	if (error)
		return error;
	error = check_target(pack, path, &input);
	if (!error)
		error = open_draft(&draft, path, S_ISREG(input.st_mode) ? 0600 : DEFFILEMODE);
	if (!pack_blame_output(pack, error))
		error = pack_write(pack, from, draft.fd, &hash);
	if (!error && S_ISREG(input.st_mode) && has_changed(from, &input))
		error = FSIEVE_E_CHANGED;
	if (!error)
		error = pack_blame_output(pack, publish(&draft, path, &input, hash, replace));
	close_draft(&draft);
	return error;
}
