/*
 * Paths and contents of the small files in which git keeps its rules and settings.
 *
 * Finding a repository takes many short-lived strings, so they all belong to one pool. A function
 * that runs out of memory or descriptors notes that in the pool and gives a harmless result; the
 * caller learns of it from git_pool_release(), and then discards what it has found.
 */
#ifndef LIB_WALK_GIT_PATH_POOL_H
#define LIB_WALK_GIT_PATH_POOL_H

#include "format/buffer.h"

#include <stdbool.h>
#include <sys/stat.h>

/* A zeroed pool is empty. */
struct git_pool {
	struct buffer strings; /* of char * */
	int error;	       /* the first */
};

/* Frees the strings, and returns the error. */
int git_pool_release(struct git_pool *pool);

/* What follows the prefix, or NULL if the text does not start with it. */
const char *git_skip_prefix(const char *text, const char *prefix);
/* NULL if there is no memory. */
char *git_copy(struct git_pool *pool, const char *text);
const char *git_format(struct git_pool *pool, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* The name if it is absolute, or else the name in the directory. */
const char *git_path(struct git_pool *pool, const char *directory, const char *name);
/* All of a path up to and including its last slash. */
const char *git_directory_of(struct git_pool *pool, const char *path);
/* NULL if it cannot be resolved. */
const char *git_real_path(struct git_pool *pool, const char *path);
/* The same, with a slash at its end. */
const char *git_real_directory(struct git_pool *pool, const char *path);
/* A path from git's settings, with "~" or "~user" replaced. NULL if that is unknown, or if the path
 * starts in a way that depends on git's version or installation. `resolves` is for $HOME. */
const char *git_expand_home(struct git_pool *pool, const char *path, bool resolves);

/* `flags` is 0 or O_NOFOLLOW, here and below. */
bool git_file_status(struct git_pool *pool, const char *path, int flags, struct stat *status);

struct git_text {
	char *data; /* NUL-terminated and the caller's to change, or NULL if there is none */
	size_t size;
	bool is_unknown; /* git may read something here: the file is a pipe, or huge */
};

/* As for git, a file that is missing or forbidden has no text. */
struct git_text git_file_read(struct git_pool *pool, const char *path, int flags);
/* Drops a byte-order mark, and the CR of each line that ends in one. */
void git_text_normalise(struct git_text *text);

#endif
