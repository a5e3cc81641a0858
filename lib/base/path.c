#include "base/path.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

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

bool path_is_s3(const char *path)
{
	return strncmp(path, S3_SCHEME, strlen(S3_SCHEME)) == 0;
}

bool path_names_objects(const char *path)
{
	struct stat status;

	return path_is_s3(path) && lstat(path, &status) != 0;
}

/* A key may hold "//", "." and "..", so only one slash at the end means nothing. */
static int real_objects_path(const char *path, char **out)
{
	const size_t size = strlen(path);

	*out = strndup(path, size - (path[size - 1] == '/' && path[size - 2] != '/'));
	return *out ? 0 : -ENOMEM;
}

int path_real(const char *path, char **out)
{
	if (path_names_objects(path))
		return real_objects_path(path, out);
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

bool root_is_missing(const char *root)
{
	char real[PATH_MAX];

	if (path_is_s3(root))
		return false;
	return realpath(root, real) ? strcmp(real, root) != 0 : errno == ENOENT || errno == ENOTDIR;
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

struct descriptor_path path_of_descriptor(int fd)
{
	struct descriptor_path path;

	(void)snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", fd);
	return path;
}
