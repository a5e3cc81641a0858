/* Makes a packed file appear whole or not at all. */
#include "pack/pack.h"

#include "base/atomic_file.h"
#include "base/permissions.h"
#include "format/full_io.h"
#include "format/hash.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/vfs.h>

enum {
	READ_SIZE = 256 * 1024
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

/* What comes down a pipeline or from a terminal is the user's own, and the umask decides as it
 * would in a shell. Anything with a name has permissions that the output must not exceed. */
static mode_t initial_mode(int from, const struct stat *input)
{
	struct statfs filesystem;
	const bool is_pipe = fstatfs(from, &filesystem) == 0 && filesystem.f_type == PIPEFS_MAGIC;

	return is_pipe || S_ISSOCK(input->st_mode) || S_ISCHR(input->st_mode) ? DEFFILEMODE
									      : MODE_PRIVATE;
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

/* The permissions are taken as they are now, in case they were narrowed during the packing. */
static int copy_attributes(int to, int from, const struct stat *input)
{
	const struct timespec times[] = { input->st_atim, input->st_mtim };
	struct stat now;

	if (fstat(from, &now) || futimens(to, times))
		return -errno;
	return permissions_copy(to, &(struct permissions_source){ &now, NULL, from });
}

/* The caller may delete the input next, so the output must outlast a crash. */
static int publish(struct atomic_file *output, int from, const struct stat *input, uint64_t hash,
		   bool replace)
{
	int error = S_ISREG(input->st_mode) ? copy_attributes(output->fd, from, input) : 0;

	if (!error)
		error = atomic_file_sync(output);
	if (!error)
		error = read_back(output->fd, hash);
	return error ? error : atomic_file_publish(output, replace);
}

int fsieve_pack_to_file(fsieve_pack *pack, int from, const char *path)
{
	const bool replace = pack->settings[FSIEVE_PACK_REPLACE];
	struct atomic_file output;
	struct stat input;
	uint64_t hash = 0;
	int error = pack_begin(pack, from, &input);

	if (!error)
		error = pack_blame_output(pack, check_target(pack, path, &input));
	if (error)
		return error;
	error = atomic_file_open(&output, AT_FDCWD, path, NULL, initial_mode(from, &input));
	if (!pack_blame_output(pack, error))
		error = pack_write(pack, from, output.fd, &hash);
	if (!error && S_ISREG(input.st_mode) && has_changed(from, &input))
		error = FSIEVE_E_CHANGED;
	if (!error)
		error = pack_blame_output(pack, publish(&output, from, &input, hash, replace));
	atomic_file_close(&output);
	return error;
}
