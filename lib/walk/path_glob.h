/*
 * One glob of -g, as ripgrep reads it: a line of gitignore(5), with {a,b} for alternatives.
 * Matching needs no memory and no file system, so it serves for any path.
 */
#ifndef LIB_WALK_PATH_GLOB_H
#define LIB_WALK_PATH_GLOB_H

#include <stdbool.h>

enum {
	PATH_GLOB_SIZE_MAX = 4096,
	PATH_GLOB_EXPANSIONS_MAX = 1024 /* of its braces */
};

/* 0, FSIEVE_E_GLOB or FSIEVE_E_GLOB_LIMIT. */
int path_glob_check(const char *text);

/* Whether it is empty or a comment, and so says nothing. */
bool path_glob_is_blank(const char *text);

/* A leading "!" is the caller's to heed. A glob with a slash before its end must match all of the
 * path, and any other the last component. */
bool path_glob_matches(const char *text, const char *path, bool is_directory);

#endif
