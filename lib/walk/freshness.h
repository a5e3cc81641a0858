/*
 * What counts as unchanged. A status is trusted only on a file system whose documentation or source
 * promises that it shows every change; elsewhere the data is read. fsieve(1) shows the same table.
 */
#ifndef LIB_WALK_FRESHNESS_H
#define LIB_WALK_FRESHNESS_H

#include "io/file_status.h"
#include "walk/tree.h"

struct filesystem {
	enum version_trust files;
	bool has_stable_listings; /* a directory's entries change only with its status */
	bool is_watchable; /* every change goes through this mount's inodes, so inotify sees it */
	struct status_rules rules;
};

/* Of the mount that holds an open file, which has this status. */
struct filesystem filesystem_of(int fd, const struct file_status *status);

/* Whether a directory that still has this status is sure to have the same entries. */
bool listing_is_stable(const struct filesystem *filesystem, const struct file_status *directory);

/* Whether a file, not a link to it, is known to have this version now. */
bool path_has_version(const char *path, const struct file_version *version);

#endif
