/* What a file's status proves. */
#ifndef LIB_WALK_FRESHNESS_H
#define LIB_WALK_FRESHNESS_H

#include "format/catalog.h"

#include <sys/stat.h>

enum filesystem {
	FILESYSTEM_LOCAL,
	FILESYSTEM_REMOTE,  /* its timestamps come from another clock */
	FILESYSTEM_VOLATILE /* /proc, /sys and the like: content changes and status does not */
};

struct identity status_identity(const struct stat *status);
enum filesystem status_filesystem(int fd);

/* Call it before reading: tells whether any change from now on is sure to alter the identity. If
 * that takes only a few milliseconds more, it waits for them. */
bool status_settle(const struct identity *identity, enum filesystem filesystem);

#endif
