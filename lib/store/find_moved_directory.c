#include "store/find_moved_directory.h"

#include "base/path.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
	NAMES_MAX = 8192,
	DIRECTORIES_MAX = 256
};

struct nearby_search {
	uint64_t inode;
	dev_t device;
	char *queue[DIRECTORIES_MAX];
	size_t queued, names;
	char *found;
};

static int consider(struct nearby_search *search, const char *directory, const struct dirent *child)
{
	if ((child->d_type != DT_DIR && child->d_type != DT_UNKNOWN) ||
	    strcmp(child->d_name, ".") == 0 || strcmp(child->d_name, "..") == 0)
		return 0;
	if (child->d_ino == search->inode)
		return path_join(&search->found, directory, child->d_name);
	if (search->queued == DIRECTORIES_MAX)
		return 0;
	return path_join(&search->queue[search->queued++], directory, child->d_name);
}

/* Stays on the file system, which a rename cannot leave. */
static int visit(struct nearby_search *search, const char *directory)
{
	struct stat status;
	int error = 0;

	if (lstat(directory, &status) || !S_ISDIR(status.st_mode))
		return 0;

	DIR *listing = status.st_dev == search->device ? opendir(directory) : NULL;

	if (!listing)
		return 0;
	for (const struct dirent *child;
	     !error && !search->found && search->names++ < NAMES_MAX && (child = readdir(listing));)
		error = consider(search, directory, child);
	closedir(listing);
	return error;
}

int find_nearby_directory(const char *path, uint64_t inode, char **found)
{
	struct nearby_search search = { .inode = inode };
	char *parent = strndup(path, path_parent_size(path, strlen(path)));
	struct stat status;
	int error = parent ? 0 : -ENOMEM;

	if (parent && stat(parent, &status) == 0) {
		search.device = status.st_dev;
		error = visit(&search, parent);
	}
	free(parent);
	for (size_t i = 0; !error && !search.found && search.names < NAMES_MAX && i < search.queued;
	     i++)
		error = visit(&search, search.queue[i]);
	while (search.queued)
		free(search.queue[--search.queued]);
	*found = search.found;
	return error;
}
