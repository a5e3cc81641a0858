/* Joining, resolving and comparing paths. The strings that these give are the caller's to free. */
#ifndef LIB_BASE_PATH_H
#define LIB_BASE_PATH_H

#include <stdbool.h>
#include <stddef.h>

int path_join(char **out, const char *directory, const char *name);

int path_real(const char *path, char **out);
/* The same, or for a path that is gone, the real path that it would have. */
int path_real_or_former(const char *path, char **out, bool *exists);

/* Whether a real path has ceased to be one: nothing is there, or a link now leads elsewhere. What
 * only cannot be looked at is not missing, and nor is a bucket. */
bool root_is_missing(const char *root);

/* The size of the real path one level up, or 0 above "/". */
size_t path_parent_size(const char *path, size_t size);
/* What follows the root in a real path at or below it, without a leading slash; or NULL. */
const char *path_below(const char *root, const char *path);

struct descriptor_path {
	char text[32];
};

/* The path in /proc that leads to an open file, for the calls that take no descriptor. */
struct descriptor_path path_of_descriptor(int fd);

#define S3_SCHEME "s3://"

/* For a real path, such as a root. */
bool path_is_s3(const char *path);
/* For a path as a user gives it: one that exists locally is local. */
bool path_names_objects(const char *path);

#endif
