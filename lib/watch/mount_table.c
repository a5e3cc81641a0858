#include "watch/mount_table.h"

#include "format/full_io.h"
#include "format/hash.h"
#include "io/open_path.h"
#include "store/index_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	READ_SIZE = 16384,
	FIELDS_BEFORE_POINT = 4
};

int mount_table_init(struct mount_table *mounts, const char *root)
{
	*mounts = (struct mount_table){ .fd = path_open("/proc/self/mountinfo", O_RDONLY) };
	return mounts->fd < 0 ? FSIEVE_E_UNWATCHABLE : mount_table_read(mounts, root);
}

void mount_table_release(struct mount_table *mounts)
{
	if (mounts->fd >= 0)
		close(mounts->fd);
	buffer_release(&mounts->files);
}

static int read_table(int fd, struct buffer *table)
{
	for (;;) {
		if (buffer_reserve(table, READ_SIZE))
			return -ENOMEM;

		const ssize_t got =
			io_read_at(fd, table->data + table->size, READ_SIZE, table->size);

		if (got < 0)
			return (int)got;
		table->size += (size_t)got;
		if (got < READ_SIZE)
			return buffer_append(table, "", 1);
	}
}

/* Blanks and backslashes come as a backslash and three octal digits. */
static void unescape(char *path)
{
	for (const char *from = path; (*path = *from++); path++)
		if (*path == '\\' && strspn(from, "01234567") >= 3) {
			*path = (char)((from[0] & 3) << 6 | (from[1] & 7) << 3 | (from[2] & 7));
			from += 3;
		}
}

static int parse_line(struct mount_table *mounts, const char *root, char *line)
{
	const uint64_t hash = hash64(line, strlen(line), mounts->hash);
	struct stat status;

	for (unsigned i = 0; i < FIELDS_BEFORE_POINT; i++)
		strsep(&line, " ");

	char *point = strsep(&line, " ");

	if (!point || *point != '/')
		return 0;
	unescape(point);

	const char *below = path_below(root, point);

	if (below || path_below(point, root))
		mounts->hash = hash;
	if (!below || !*below || lstat(point, &status) || S_ISDIR(status.st_mode))
		return 0;
	return buffer_append(&mounts->files, below, strlen(below) + 1);
}

int mount_table_read(struct mount_table *mounts, const char *root)
{
	struct buffer table = { 0 };
	int error = read_table(mounts->fd, &table);

	mounts->hash = 0;
	mounts->files.size = 0;
	for (char *rest = (char *)table.data; !error && rest;)
		error = parse_line(mounts, root, strsep(&rest, "\n"));
	buffer_release(&table);
	return error;
}
