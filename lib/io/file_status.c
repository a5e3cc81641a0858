#include "io/file_status.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <time.h>

#ifndef STATX_MNT_ID_UNIQUE
#define STATX_MNT_ID_UNIQUE 0x4000U /* Linux 6.8 */
#endif

#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)
/* After this long in one call, the kernel itself reports a task as hung. */
#define LONGEST_WRITE (120 * SECOND)

static uint64_t nanoseconds(struct statx_timestamp time)
{
	return (uint64_t)time.tv_sec * SECOND + time.tv_nsec;
}

/* NFS, CIFS, Ceph and FUSE answer from a cache unless forced to ask. Disks ignore the flag. */
int file_status_get(struct file_status *status, int dirfd, const char *name, int flags)
{
	struct statx about;

	if (statx(dirfd, name,
		  flags | AT_STATX_FORCE_SYNC | AT_NO_AUTOMOUNT | (*name ? 0 : AT_EMPTY_PATH),
		  STATX_BASIC_STATS | STATX_BTIME | STATX_MNT_ID | STATX_MNT_ID_UNIQUE, &about))
		return -errno;

	const uint64_t device = makedev(about.stx_dev_major, about.stx_dev_minor);
	const bool has_birth = about.stx_mask & STATX_BTIME && about.stx_btime.tv_sec > 0;
	const bool has_mount = about.stx_mask & (STATX_MNT_ID | STATX_MNT_ID_UNIQUE);

	*status = (struct file_status){
		.version = { about.stx_ino, about.stx_size, nanoseconds(about.stx_mtime),
			     nanoseconds(about.stx_ctime) },
		.birth = has_birth ? nanoseconds(about.stx_btime) & ~BIRTH_IS_HASH : BIRTH_UNKNOWN,
		.device = device,
		.mount = has_mount ? about.stx_mnt_id : device,
		.mode = about.stx_mode,
		.owner = about.stx_uid,
		.mount_is_unique = about.stx_mask & STATX_MNT_ID_UNIQUE,
		.is_hard_linked = about.stx_nlink > 1,
		.is_encrypted = about.stx_attributes & STATX_ATTR_ENCRYPTED,
	};
	return 0;
}

struct file_version file_status_version(const struct file_status *status,
					const struct status_rules *rules)
{
	struct file_version version = status->version;

	if (rules->mount_tag && (rules->tags_every_ctime || version.ctime % SECOND == 0))
		version.ctime ^= rules->mount_tag;
	return version;
}

/* The kernel stamps files from its coarse clock. */
static int64_t age_of(uint64_t ctime)
{
	struct timespec now;

	if (clock_gettime(CLOCK_REALTIME_COARSE, &now))
		return INT64_MIN / 2;
	return (int64_t)((uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec - ctime);
}

/* Once the clock has passed a ctime, and the file system's own tick as well, the same ctime cannot
 * be given again. */
bool ctime_settle(uint64_t ctime, const struct status_rules *rules)
{
	const int64_t tick =
		rules->is_remote || ctime % SECOND == 0 ? 2 * SECOND : 10 * MILLISECOND;

	for (;;) {
		const int64_t age = age_of(ctime);

		if (age > tick)
			return true;
		if (age < tick - 30 * MILLISECOND)
			return false;
		nanosleep(&(struct timespec){ .tv_nsec = tick - age + MILLISECOND }, NULL);
	}
}

bool ctime_is_recent(uint64_t ctime)
{
	return age_of(ctime) < LONGEST_WRITE;
}
