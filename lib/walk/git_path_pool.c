#include "walk/git_path_pool.h"

#include "format/full_io.h"
#include "io/open_path.h"

#include <errno.h>
#include <fcntl.h>
#include <pwd.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	TEXT_MAX = 100 << 20 /* git's own limit for ignore files */
};

int git_pool_release(struct git_pool *pool)
{
	for (size_t i = 0; i < BUFFER_COUNT(&pool->strings, char *); i++)
		free(BUFFER_ITEMS(&pool->strings, char *)[i]);
	buffer_release(&pool->strings);
	return pool->error;
}

static bool means_no_file(int error)
{
	return error == -ENOENT || error == -ENOTDIR || error == -ELOOP || error == -EACCES ||
	       error == -EPERM || error == -ENAMETOOLONG || error == -ENXIO;
}

static void note_error(struct git_pool *pool, int error)
{
	if (!pool->error && !means_no_file(error))
		pool->error = error;
}

/* Takes over the result of an allocation. NULL if there is no memory. */
static char *add_string(struct git_pool *pool, char *string)
{
	if (string && !buffer_append(&pool->strings, (const void *)&string, sizeof string))
		return string;
	free(string);
	note_error(pool, -ENOMEM);
	return NULL;
}

const char *git_skip_prefix(const char *text, const char *prefix)
{
	const size_t size = strlen(prefix);

	return strncmp(text, prefix, size) == 0 ? text + size : NULL;
}

char *git_copy(struct git_pool *pool, const char *text)
{
	return add_string(pool, strdup(text));
}

const char *git_format(struct git_pool *pool, const char *format, ...)
{
	va_list arguments;
	char *string;

	va_start(arguments, format);

	const int size = vasprintf(&string, format, arguments);

	va_end(arguments);
	string = add_string(pool, size < 0 ? NULL : string);
	return string ? string : "";
}

const char *git_path(struct git_pool *pool, const char *directory, const char *name)
{
	const size_t size = *name == '/' ? 0 : strlen(directory);

	return git_format(pool, "%s%s%s", size ? directory : "",
			  size && directory[size - 1] != '/' ? "/" : "", name);
}

const char *git_directory_of(struct git_pool *pool, const char *path)
{
	const char *slash = strrchr(path, '/');

	return git_format(pool, "%.*s", slash ? (int)(slash + 1 - path) : 0, path);
}

const char *git_real_path(struct git_pool *pool, const char *path)
{
	char *real = realpath(path, NULL);

	if (real)
		return add_string(pool, real);
	note_error(pool, -errno);
	return NULL;
}

const char *git_real_directory(struct git_pool *pool, const char *path)
{
	const char *real = git_real_path(pool, path);

	return real ? git_path(pool, real, "") : NULL;
}

static const char *home_of(struct git_pool *pool, const char *user)
{
	struct passwd entry, *found = NULL;
	char strings[4096];

	if (getpwnam_r(user, &entry, strings, sizeof strings, &found) == ENOMEM)
		note_error(pool, -ENOMEM);
	return found ? git_copy(pool, found->pw_dir) : NULL;
}

const char *git_expand_home(struct git_pool *pool, const char *path, bool resolves)
{
	if (git_skip_prefix(path, "%(prefix)/") || git_skip_prefix(path, ":(optional)"))
		return NULL;
	if (*path != '~')
		return path;

	const char *rest = strchrnul(path, '/'), *home = secure_getenv("HOME");

	if (rest > path + 1)
		home = home_of(pool, git_format(pool, "%.*s", (int)(rest - path - 1), path + 1));
	else if (home && resolves)
		home = git_real_path(pool, home);
	return home ? git_format(pool, "%s%s", home, rest) : NULL;
}

/* A descriptor, or -1. */
static int open_with_status(struct git_pool *pool, const char *path, int flags, struct stat *status)
{
	const int fd = path_open(path, flags);

	if (fd >= 0 && !fstat(fd, status))
		return fd;
	note_error(pool, fd < 0 ? fd : -errno);
	if (fd >= 0)
		close(fd);
	return -1;
}

bool git_file_status(struct git_pool *pool, const char *path, int flags, struct stat *status)
{
	const int fd = open_with_status(pool, path, O_PATH | flags, status);

	if (fd >= 0)
		close(fd);
	return fd >= 0;
}

static struct git_text read_content(struct git_pool *pool, int fd, size_t size)
{
	char *data = add_string(pool, malloc(size + 1));
	const ssize_t got = data ? io_read_at(fd, data, size, 0) : -ENOMEM;

	if (got < 0) {
		note_error(pool, (int)got);
		return (struct git_text){ .is_unknown = true };
	}
	data[got] = '\0';
	return (struct git_text){ .data = data, .size = (size_t)got };
}

struct git_text git_file_read(struct git_pool *pool, const char *path, int flags)
{
	struct git_text text = { 0 };
	struct stat status;
	const int fd =
		open_with_status(pool, path, O_RDONLY | O_NONBLOCK | O_NOCTTY | flags, &status);

	if (fd < 0)
		return text;
	if (S_ISFIFO(status.st_mode) || status.st_size > TEXT_MAX)
		text.is_unknown = true;
	else if (S_ISREG(status.st_mode))
		text = read_content(pool, fd, (size_t)status.st_size);
	close(fd);
	return text;
}

void git_text_normalise(struct git_text *text)
{
	const size_t end = text->size;

	if (!text->data)
		return;
	text->size = 0;
	for (size_t i = git_skip_prefix(text->data, "\xEF\xBB\xBF") ? 3 : 0; i < end; i++)
		if (text->data[i] != '\r' || (i + 1 < end && text->data[i + 1] != '\n'))
			text->data[text->size++] = text->data[i];
	text->data[text->size] = '\0';
}
