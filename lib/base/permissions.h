/* Gives a new file the owner, group, mode and POSIX ACL of another. */
#ifndef LIB_BASE_PERMISSIONS_H
#define LIB_BASE_PERMISSIONS_H

#include <sys/stat.h>

/* The new file must have been created with this mode, which also masks whatever it inherits from
 * its directory's default ACL. */
#define MODE_PRIVATE 0600

struct permissions_source {
	const struct stat *status;
	const char *path; /* or NULL, and then: */
	int fd;
};

/* What cannot be kept narrows access and never widens it: apart from the new file's owner, no one
 * may do with it what they could not do with the source. */
int permissions_copy(int to, const struct permissions_source *source);

#endif
