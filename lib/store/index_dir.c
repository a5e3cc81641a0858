#include "store/index_dir.h"

#include "base/atomic_file.h"
#include "format/hash.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

uint64_t index_dir_root_hash(const char *root)
{
	return hash64(root, strlen(root), 0);
}

int index_dir_of_root(char **out, const char *index_dir, const char *root, size_t size,
		      uint32_t shard, uint32_t shards)
{
	return index_dir_of_hash(out, index_dir, hash64(root, size, 0), shard, shards);
}

int index_dir_of_hash(char **out, const char *index_dir, uint64_t root_hash, uint32_t shard,
		      uint32_t shards)
{
	char name[64];
	const int used = snprintf(name, sizeof name, "%016" PRIx64, root_hash);

	if (shards)
		(void)snprintf(name + used, sizeof name - (size_t)used,
			       "/shard-%" PRIu32 "-of-%" PRIu32, shard, shards);
	return path_join(out, index_dir, name);
}

bool index_dir_is_shard(const char *name)
{
	return strncmp(name, "shard-", 6) == 0;
}

static int open_directory(int dirfd, const char *name, int flags)
{
	const int fd = openat(dirfd, name, flags | O_DIRECTORY | O_CLOEXEC);
	const int error = fd < 0 ? -errno : 0;
	struct stat status;

	if (error && flags & O_NOFOLLOW && !fstatat(dirfd, name, &status, AT_SYMLINK_NOFOLLOW) &&
	    S_ISLNK(status.st_mode))
		return FSIEVE_E_INDEX_LINK;
	return error ? error : fd;
}

/* Opens a directory in `parent`, which it closes. */
static int descend(int parent, const char *name, int flags, bool create)
{
	int result = 0;

	if (create && !directory_has(parent, name)) {
		if (mkdirat(parent, name, 0700) == 0)
			result = directory_sync(parent);
		else if (errno != EEXIST)
			result = -errno;
	}
	if (!result)
		result = open_directory(parent, name, flags);
	close(parent);
	return result;
}

/* Opens the index directory itself, whose path is the user's choice, links and all. */
static int open_top(char *path, bool create)
{
	int fd = open_directory(AT_FDCWD, *path ? path : "/", O_PATH);

	if (fd != -ENOENT || !create)
		return fd;
	fd = open_directory(AT_FDCWD, *path == '/' ? "/" : ".", O_PATH);
	for (const char *name; fd >= 0 && (name = strsep(&path, "/"));)
		if (*name)
			fd = descend(fd, name, O_PATH, true);
	return fd;
}

/* O_NOFOLLOW or 0, for what lies below the index directory. */
static int link_policy(int top)
{
	struct stat status;

	if (geteuid() != 0)
		return 0;
	return fstat(top, &status) || status.st_uid != 0 || status.st_mode & S_IWOTH ? O_NOFOLLOW
										     : 0;
}

static const char *cut_last_name(char *path)
{
	char *slash = strrchr(path, '/');

	*slash = '\0';
	return slash + 1;
}

/* Opens the directory that holds `directory`, and gives the flag with which to go on from there. */
static int open_parent(const char *directory, bool create, int *policy)
{
	char path[PATH_MAX];

	if (snprintf(path, sizeof path, "%s", directory) >= PATH_MAX)
		return -ENAMETOOLONG;

	const char *root = index_dir_is_shard(cut_last_name(path)) ? cut_last_name(path) : NULL;
	int fd = open_top(path, create);

	*policy = fd < 0 ? 0 : link_policy(fd);
	if (fd >= 0 && root)
		fd = descend(fd, root, O_PATH | *policy, create);
	return fd;
}

static int open_or_create(const char *directory, int flags, bool create)
{
	int policy = 0;
	const int parent = open_parent(directory, create, &policy);

	return parent < 0 ? parent
			  : descend(parent, strrchr(directory, '/') + 1, flags | policy, create);
}

int index_dir_open(const char *directory, int flags)
{
	return open_or_create(directory, flags, false);
}

int index_dir_create(const char *directory)
{
	return open_or_create(directory, O_RDONLY, true);
}

void index_dir_remove(const char *directory)
{
	int policy = 0;
	const int parent = open_parent(directory, false, &policy);

	if (parent < 0)
		return;
	unlinkat(parent, strrchr(directory, '/') + 1, AT_REMOVEDIR);
	close(parent);
}

bool directory_has(int dirfd, const char *name)
{
	struct stat status;

	return fstatat(dirfd, name, &status, AT_SYMLINK_NOFOLLOW) == 0;
}

/* Takes over the descriptor, which may be an error instead. */
static int list(int fd, int (*each)(void *context, int dirfd, const char *name), void *context)
{
	if (fd < 0)
		return fd;

	DIR *listing = fdopendir(fd);
	int result = listing ? 0 : -errno;

	if (!listing) {
		close(fd);
		return result;
	}
	while (!result) {
		errno = 0;

		const struct dirent *found = readdir(listing);

		if (!found) {
			result = -errno;
			break;
		}
		if (found->d_name[0] != '.')
			result = each(context, fd, found->d_name);
	}
	closedir(listing);
	return result;
}

int directory_each(int dirfd, int (*each)(void *context, int dirfd, const char *name),
		   void *context)
{
	return list(open_directory(dirfd, ".", O_RDONLY), each, context);
}

int index_dir_each(const char *directory, int (*each)(void *context, int dirfd, const char *name),
		   void *context)
{
	return list(index_dir_open(directory, O_RDONLY), each, context);
}

struct directory_visit {
	const char *parent;
	index_root_fn *each_root;
	index_snapshot_fn *each_snapshot;
	void *context;
};

static int visit_root(void *context, int dirfd, const char *name)
{
	const struct directory_visit *visit = context;
	char *directory;

	(void)dirfd;
	if (strlen(name) != 16 || strspn(name, "0123456789abcdef") != 16)
		return 0;
	if (path_join(&directory, visit->parent, name))
		return -ENOMEM;

	const int result = visit->each_root(visit->context, directory, strtoull(name, NULL, 16));

	free(directory);
	return result;
}

static int visit_shard(void *context, int dirfd, const char *name)
{
	const struct directory_visit *visit = context;
	char *directory;

	(void)dirfd;
	if (!index_dir_is_shard(name))
		return 0;
	if (path_join(&directory, visit->parent, name))
		return -ENOMEM;

	const int result = visit->each_snapshot(visit->context, directory);

	free(directory);
	return result;
}

int index_dir_each_root(const char *index_dir, index_root_fn *each, void *context)
{
	return list(open_directory(AT_FDCWD, index_dir, O_RDONLY), visit_root,
		    &(struct directory_visit){ index_dir, each, NULL, context });
}

int index_dir_each_snapshot(const char *directory, index_snapshot_fn *each, void *context)
{
	const int result = each(context, directory);

	return result ? result
		      : index_dir_each(directory, visit_shard,
				       &(struct directory_visit){ directory, NULL, each, context });
}
