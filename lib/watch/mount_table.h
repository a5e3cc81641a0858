/* The mounts at, above and below a root. inotify says nothing when one covers what it watches. */
#ifndef LIB_WATCH_MOUNTS_H
#define LIB_WATCH_MOUNTS_H

#include "format/buffer.h"

#include <stdbool.h>

struct mounts {
	int fd;		     /* gives POLLPRI once after any mount or unmount, anywhere */
	uint64_t digest;     /* of those that concern the root */
	struct buffer files; /* paths below the root on which a file is mounted, each with a NUL */
};

/* It must be released whatever this returns. */
int mounts_init(struct mounts *mounts, const char *root);
void mounts_release(struct mounts *mounts);

int mounts_read(struct mounts *mounts, const char *root);

/* Whether inotify reports every change in this directory, under the name that a listing gives. */
bool mounts_can_watch(const char *path);

#endif
