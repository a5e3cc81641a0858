/* A local file's status, asked for afresh. What it proves is decided in walk/freshness.h. */
#ifndef LIB_IO_FILE_STATUS_H
#define LIB_IO_FILE_STATUS_H

#include "format/file_version.h"

#include <sys/types.h>

/* Tells files apart for as long as they stay mounted. */
struct file_id {
	uint64_t device, inode;
};

struct file_status {
	struct file_version version;
	uint64_t birth; /* its time, or BIRTH_UNKNOWN */
	uint64_t device, mount;
	mode_t mode;
	uid_t owner;
	bool mount_is_unique; /* no other mount gets its number before a reboot */
	bool is_hard_linked, is_encrypted;
};

/* How the status of the files on one mount is to be taken. Zeros suit an ordinary disk. */
struct status_rules {
	/* Mixed into a ctime that may come from an image, so that no version outlasts the mount. */
	uint64_t mount_tag;
	bool tags_every_ctime; /* otherwise only those of whole seconds */
	bool is_remote;	       /* another machine or program stamps files, and the kernel caches */
};

/* As fstatat(). With the name "", of the descriptor itself. */
int file_status_get(struct file_status *status, int dirfd, const char *name, int flags);

static inline struct file_id file_status_id(const struct file_status *status)
{
	return (struct file_id){ status->device, status->version.inode };
}

static inline bool file_id_equal(struct file_id a, struct file_id b)
{
	return a.device == b.device && a.inode == b.inode;
}

struct file_version file_status_version(const struct file_status *status,
					const struct status_rules *rules);

/* Whether any change from now on is sure to get another ctime. If that takes only a few
 * milliseconds more, it waits for them. */
bool ctime_settle(uint64_t ctime, const struct status_rules *rules);
/* Whether it is so new that the write which stamped it may still be going on. */
bool ctime_is_recent(uint64_t ctime);

#endif
