#include "walk/freshness.h"

#include <linux/magic.h>
#include <sys/vfs.h>
#include <time.h>

#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)

static uint64_t nanoseconds(struct timespec time)
{
	return (uint64_t)time.tv_sec * SECOND + (uint64_t)time.tv_nsec;
}

struct identity status_identity(const struct stat *status)
{
	return (struct identity){ status->st_ino, (uint64_t)status->st_size,
				  nanoseconds(status->st_mtim), nanoseconds(status->st_ctim) };
}

enum filesystem status_filesystem(int fd)
{
	struct statfs about;

	if (fstatfs(fd, &about))
		return FILESYSTEM_VOLATILE;
	switch ((uint32_t)about.f_type) {
	case PROC_SUPER_MAGIC:
	case SYSFS_MAGIC:
	case DEBUGFS_MAGIC:
	case TRACEFS_MAGIC:
	case SECURITYFS_MAGIC:
	case SELINUX_MAGIC:
	case SMACK_MAGIC:
	case CGROUP_SUPER_MAGIC:
	case CGROUP2_SUPER_MAGIC:
	case RDTGROUP_SUPER_MAGIC:
	case BPF_FS_MAGIC:
	case BINFMTFS_MAGIC:
	case EFIVARFS_MAGIC:
	case PSTOREFS_MAGIC:
	case XENFS_SUPER_MAGIC:
	case 0x62656570: /* configfs */
	case 0x65735543: /* fusectl */
	case 0x19800202: /* mqueue */
	case 0x6E667364: /* nfsd */
	case 0x67596969: /* rpc_pipefs */
		return FILESYSTEM_VOLATILE;
	case NFS_SUPER_MAGIC:
	case AFS_FS_MAGIC:
	case 0x00C36400: /* Ceph */
	case 0xFF534D42: /* CIFS */
	case 0xFE534D42: /* SMB2 */
	case 0x0BD00BD0: /* Lustre */
		return FILESYSTEM_REMOTE;
	default:
		return FILESYSTEM_LOCAL;
	}
}

/* The kernel stamps files from its coarse clock, so once that has passed a ctime, and the file
 * system's own tick as well, the same ctime cannot be given again. */
bool status_settle(const struct identity *identity, enum filesystem filesystem)
{
	const bool coarse = filesystem != FILESYSTEM_LOCAL || identity->ctime % SECOND == 0;
	const int64_t tick = coarse ? 2 * SECOND : 10 * MILLISECOND;

	for (;;) {
		struct timespec now;

		if (filesystem == FILESYSTEM_VOLATILE || clock_gettime(CLOCK_REALTIME_COARSE, &now))
			return false;
		const int64_t left = (int64_t)(identity->ctime + (uint64_t)tick - nanoseconds(now));

		if (left < 0)
			return true;
		if (left > 30 * MILLISECOND)
			return false;
		nanosleep(&(struct timespec){ .tv_nsec = left + MILLISECOND }, NULL);
	}
}
