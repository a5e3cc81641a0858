/* The mounts at, above and below a root. inotify says nothing when one covers what it watches. */
#ifndef LIB_WATCH_MOUNT_TABLE_H
#define LIB_WATCH_MOUNT_TABLE_H

#include "format/buffer.h"

struct mount_table {
	int fd;		     /* gives POLLPRI once after any mount or unmount, anywhere */
	uint64_t hash;	     /* of those that concern the root */
	struct buffer files; /* paths below the root on which a file is mounted, each with a NUL */
};

/* It must be released whatever this returns. */
int mount_table_init(struct mount_table *mounts, const char *root);
void mount_table_release(struct mount_table *mounts);

int mount_table_read(struct mount_table *mounts, const char *root);

#endif
