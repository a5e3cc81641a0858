#include "io/local_file.h"

#include "format/full_io.h"
#include "format/hash.h"
#include "io/local_batch.h"
#include "io/open_path.h"
#include "io/page_cache.h"

#include <fsieve/error.h>

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	ADVICE_STEP = 128 << 10 /* the kernel cuts a request down to its read-ahead size */
};

static int open_file(struct byte_source *source, enum read_order order)
{
	struct local_file *file = local_file_of(source);
	struct file_status status;
	const int fd = file->info.is_special
			       ? path_open(file->info.path, O_RDONLY | O_NOCTTY)
			       : path_open_file(file->info.path, file->info.waits_for_lease);
	const int error = fd < 0 ? fd : file_status_get(&status, fd, "", 0);

	if (error) {
		if (fd >= 0)
			close(fd);
		return error;
	}
	file->fd = fd;
	file->birth = status.birth;
	file->info.ctime = status.version.ctime;
	source->version = file_status_version(&status, &file->info.rules);
	source->is_stream = order == READ_SEQUENTIAL || !S_ISREG(status.mode);
	return 0;
}

static ssize_t read_at(struct byte_source *source, void *buffer, size_t size, uint64_t offset)
{
	return io_read_at(local_file_of(source)->fd, buffer, size, offset);
}

static void free_file(struct byte_source *source)
{
	const struct local_file *file = local_file_of(source);

	if (file->info.path && file->fd >= 0)
		close(file->fd);
	free(source);
}

static ssize_t read_next(struct byte_source *source, void *buffer, size_t size)
{
	return io_read_some(local_file_of(source)->fd, buffer, size);
}

static bool wait_for_input(struct byte_source *source, int milliseconds)
{
	struct pollfd wanted = { .fd = local_file_of(source)->fd, .events = POLLIN };

	return poll(&wanted, 1, milliseconds) != 0;
}

static uint64_t next_data(struct byte_source *source, uint64_t offset)
{
	const off_t found = lseek(local_file_of(source)->fd, (off_t)offset, SEEK_DATA);

	if (found < 0)
		return errno == ENXIO ? MAX(offset, source->version.size) : offset;
	return MAX(offset, (uint64_t)found);
}

static bool is_cached(struct byte_source *source, uint64_t offset)
{
	uint8_t byte;

	return page_cache_read(local_file_of(source)->fd, &byte, 1, offset) != -EAGAIN;
}

static void advise(struct byte_source *source, enum read_advice advice, uint64_t offset,
		   uint64_t size)
{
	const int fd = local_file_of(source)->fd;

	if (advice != ADVICE_WILL_NEED || !size) {
		posix_fadvise(fd, (off_t)offset, (off_t)size,
			      advice == ADVICE_WILL_NEED   ? POSIX_FADV_WILLNEED
			      : advice == ADVICE_DONT_NEED ? POSIX_FADV_DONTNEED
							   : POSIX_FADV_RANDOM);
		return;
	}
	for (uint64_t done = 0; done < size; done += ADVICE_STEP)
		posix_fadvise(fd, (off_t)(offset + done), (off_t)MIN(size - done, ADVICE_STEP),
			      POSIX_FADV_WILLNEED);
}

/*
 * A write stamps the file as it starts, and holds the inode's lock until it has copied its last
 * byte. SEEK_DATA waits for that lock on ext4, btrfs, f2fs, tmpfs and FUSE, and overlayfs passes it
 * on. On XFS every read waits.
 *
 * What the kernel has cached of a remote file may be older than the status that it was just told.
 */
static bool settle(struct byte_source *source)
{
	const struct local_file *file = local_file_of(source);
	const struct local_file_info *info = &file->info;

	if (!ctime_settle(info->ctime, &info->rules))
		return false;
	if (!source->is_open && !info->rules.is_remote && !ctime_is_recent(info->ctime))
		return true;

	const int fd = source->is_open ? file->fd : path_open_file(info->path, false);

	if (fd < 0)
		return false;
	(void)lseek(fd, 0, SEEK_DATA);
	if (info->rules.is_remote)
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	if (!source->is_open)
		close(fd);
	return true;
}

static int check_unchanged(struct byte_source *source)
{
	const struct local_file *file = local_file_of(source);
	struct file_status status;
	const int error = file_status_get(&status, file->fd, "", 0);

	if (error)
		return error;

	const struct file_version now = file_status_version(&status, &file->info.rules);

	return file_version_equal(&now, &source->version) ? 0 : FSIEVE_E_CHANGED;
}

/* A file handle holds the inode's generation. */
static uint64_t birth_on_disk(const struct local_file *file)
{
	union {
		struct file_handle handle;
		uint8_t room[sizeof(struct file_handle) + MAX_HANDLE_SZ];
	} about = { .handle.handle_bytes = MAX_HANDLE_SZ };
	int mount;

	if (file->birth != BIRTH_UNKNOWN ||
	    name_to_handle_at(file->fd, "", &about.handle, &mount, AT_EMPTY_PATH))
		return file->birth;
	return hash64(about.room, sizeof about.handle + about.handle.handle_bytes, 0) |
	       BIRTH_IS_HASH;
}

/* Where a version is tied to the mount, another image may repeat the birth too. */
static uint64_t birth(struct byte_source *source)
{
	const struct local_file *file = local_file_of(source);
	const uint64_t found = birth_on_disk(file);

	if (found == BIRTH_UNKNOWN || source->version.ctime == file->info.ctime)
		return found;
	return hash64(&found, sizeof found, file->info.rules.mount_tag) | BIRTH_IS_HASH;
}

static const struct byte_source_ops local_file_ops = {
	.open = open_file,
	.read_at = read_at,
	.free = free_file,
	.read_next = read_next,
	.wait = wait_for_input,
	.batch = &local_batch_ops,
	.next_data = next_data,
	.is_cached = is_cached,
	.advise = advise,
	.settle = settle,
	.check_unchanged = check_unchanged,
	.birth = birth,
};

int local_file_new(struct byte_source **out, const struct local_file_info *info,
		   const struct file_version *version)
{
	const size_t size = strlen(info->path) + 1;
	struct local_file *file = malloc(sizeof *file + size);

	*out = NULL;
	if (!file)
		return -ENOMEM;
	*file = (struct local_file){
		.source = { .ops = &local_file_ops, .references = 1, .version = *version },
		.info = *info,
		.fd = -1,
	};
	file->info.path = memcpy(file + 1, info->path, size);
	*out = &file->source;
	return 0;
}

struct byte_source *local_file_init(struct local_file *file, int fd, bool is_stream)
{
	*file = (struct local_file){ .source = { .ops = &local_file_ops,
						 .references = 1,
						 .is_open = true,
						 .is_stream = is_stream },
				     .fd = fd };
	return &file->source;
}

int local_file_from_descriptor(struct byte_source **out, int fd, bool is_stream)
{
	struct local_file *file = malloc(sizeof *file);

	*out = file ? local_file_init(file, fd, is_stream) : NULL;
	return file ? 0 : -ENOMEM;
}
