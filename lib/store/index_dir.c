#include "store/index_dir.h"

#include "format/hash.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int path_join(char **out, const char *directory, const char *name)
{
	const size_t size = strlen(directory), name_size = strlen(name) + 1;

	*out = malloc(size + 1 + name_size);
	if (!*out)
		return -ENOMEM;
	char *end = mempcpy(*out, directory, size);

	if (*name && size && end[-1] != '/')
		*end++ = '/';
	memcpy(end, name, name_size);
	return 0;
}

int index_dir_choose(const fsieve_options *options, char **out)
{
	const char *given = options_text(options, FSIEVE_INDEX_DIR, 0);
	const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");

	*out = NULL;
	if (!given)
		given = getenv("FSIEVE_INDEX_DIR");
	if (given && *given)
		return path_join(out, given, "");
	/* The XDG specification has a relative path ignored. */
	if (cache && *cache == '/')
		return path_join(out, cache, "fsieve");
	return home && *home ? path_join(out, home, ".cache/fsieve") : FSIEVE_E_NO_INDEX_DIR;
}

int path_real(const char *path, char **out)
{
	*out = realpath(path, NULL);
	return *out ? 0 : -errno;
}

int path_real_or_former(const char *path, char **out, bool *exists)
{
	int error = path_real(path, out);

	*exists = error != -ENOENT;
	if (*exists || !*path)
		return error;
	error = path_real(*path == '/' ? "/" : ".", out);
	while (*out && *(path += strspn(path, "/"))) {
		char *above = *out, *name = strndup(path, strcspn(path, "/")), *joined = NULL;

		*out = NULL;
		error = name ? path_join(&joined, above, name) : -ENOMEM;
		if (!error)
			error = path_real(joined, out);
		if (error == -ENOENT)
			error = path_join(out, joined, "");
		free(joined);
		free(name);
		free(above);
		path += strcspn(path, "/");
	}
	return error;
}

int index_dir_of_root(char **out, const char *index_dir, const char *root, size_t size,
		      uint32_t shard, uint32_t shards)
{
	char name[64];
	const int used = snprintf(name, sizeof name, "%016" PRIx64, hash64(root, size, 0));

	if (shards)
		(void)snprintf(name + used, sizeof name - (size_t)used,
			       "/shard-%" PRIu32 "-of-%" PRIu32, shard, shards);
	return path_join(out, index_dir, name);
}

bool index_dir_is_shard(const char *name)
{
	return strncmp(name, "shard-", 6) == 0;
}

size_t path_parent_size(const char *path, size_t size)
{
	const char *slash = size > 1 ? memrchr(path, '/', size) : NULL;

	return !slash ? 0 : slash == path ? 1 : (size_t)(slash - path);
}

const char *path_below(const char *root, const char *path)
{
	const size_t size = root[1] ? strlen(root) : 0;

	if (strncmp(root, path, size) != 0 || (path[size] && path[size] != '/'))
		return NULL;
	return path + size + (path[size] == '/');
}

int directory_each(const char *directory, int (*each)(void *context, int dirfd, const char *name),
		   void *context)
{
	DIR *listing = opendir(directory);
	int result = 0;

	if (!listing)
		return -errno;
	while (!result) {
		errno = 0;

		const struct dirent *found = readdir(listing);

		if (!found) {
			result = -errno;
			break;
		}
		if (found->d_name[0] != '.')
			result = each(context, dirfd(listing), found->d_name);
	}
	closedir(listing);
	return result;
}
