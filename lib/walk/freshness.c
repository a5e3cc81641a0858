#include "walk/freshness.h"

#include "format/full_io.h"
#include "format/hash.h"
#include "io/open_path.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <linux/major.h>
#include <sys/statvfs.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

enum filesystem_class {
	CLASS_UNKNOWN,
	/* This kernel makes every change, and stamps the inode's ctime when it does. */
	CLASS_DISK,
	CLASS_DISK_FILES_ONLY, /* the same, but that has been verified only for files */
	/* A file shows the status of the layer that holds it; a directory, only its top layer's. */
	CLASS_OVERLAY,
	/* A server stamps files, and is asked afresh. It may merge or invent directories. */
	CLASS_REMOTE,
	/* Never changes, but another image may have just the same inodes, sizes and times. */
	CLASS_IMAGE,
	/* Its text is made up as it is read. */
	CLASS_GENERATED
};

static enum filesystem_class class_of(uint32_t magic)
{
	switch (magic) {
	case EXT4_SUPER_MAGIC: /* also ext2 and ext3 */
	case XFS_SUPER_MAGIC:
	case BTRFS_SUPER_MAGIC:
	case TMPFS_MAGIC:
		return CLASS_DISK;
	case F2FS_SUPER_MAGIC:
	case 0x2FC12FC1: /* ZFS */
		return CLASS_DISK_FILES_ONLY;
	case OVERLAYFS_SUPER_MAGIC:
		return CLASS_OVERLAY;
	case NFS_SUPER_MAGIC:
	case 0xFF534D42: /* CIFS */
	case 0xFE534D42: /* SMB2 */
	case 0x00C36400: /* Ceph */
	case 0x65735546: /* FUSE */
		return CLASS_REMOTE;
	case SQUASHFS_MAGIC:
	case EROFS_SUPER_MAGIC_V1:
	case ISOFS_SUPER_MAGIC:
		return CLASS_IMAGE;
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
		return CLASS_GENERATED;
	default:
		return CLASS_UNKNOWN;
	}
}

/* Differs from one mount to the next and across reboots. 0 if the boot cannot be told. */
static uint64_t mount_tag(const struct file_status *status)
{
	char boot[64];
	const int fd = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
	const ssize_t size = fd < 0 ? -1 : io_read_at(fd, boot, sizeof boot, 0);

	if (fd >= 0)
		close(fd);
	return size > 0 ? hash64(boot, (size_t)size, status->mount) | 1 : 0;
}

/*
 * A tool that builds images reproducibly gives every inode a ctime of whole seconds, as a kernel
 * does only on old formats. Such an image may be of a disk's format, or lie below an overlay or a
 * server, so there those files are tied to the mount too. A writable disk never is: its index must
 * outlast a reboot.
 */
struct filesystem filesystem_of(int fd, const struct file_status *status)
{
	struct statfs about;
	const enum filesystem_class class =
		fstatfs(fd, &about) ? CLASS_UNKNOWN : class_of((uint32_t)about.f_type);
	struct filesystem filesystem = { .files = VERSION_TRUSTED,
					 .has_stable_listings = class == CLASS_DISK,
					 .is_watchable = class == CLASS_DISK ||
							 class == CLASS_DISK_FILES_ONLY ||
							 class == CLASS_IMAGE,
					 .rules = { .tags_every_ctime = class == CLASS_IMAGE,
						    .is_remote = class == CLASS_REMOTE } };

	if (class == CLASS_UNKNOWN || class == CLASS_GENERATED)
		return (struct filesystem){ .files = class == CLASS_UNKNOWN ? VERSION_UNTRUSTED
									    : VERSION_MEANINGLESS };
	if ((class == CLASS_DISK || class == CLASS_DISK_FILES_ONLY) &&
	    !(about.f_flags & ST_RDONLY) && major(status->device) != LOOP_MAJOR)
		return filesystem;
	filesystem.rules.mount_tag = mount_tag(status);
	if (class == CLASS_IMAGE && (!filesystem.rules.mount_tag || !status->mount_is_unique))
		filesystem.files = VERSION_UNTRUSTED;
	return filesystem;
}

/* The names in an encrypted directory change as its key comes and goes. */
bool listing_is_stable(const struct filesystem *filesystem, const struct file_status *directory)
{
	return filesystem->has_stable_listings && !directory->is_encrypted;
}

bool path_has_version(const char *path, const struct file_version *version)
{
	const int fd = path_open(path, O_PATH | O_NOFOLLOW);
	struct file_status status;
	bool has_it = false;

	if (fd >= 0 && file_status_get(&status, fd, "", 0) == 0) {
		const struct filesystem filesystem = filesystem_of(fd, &status);
		const struct file_version now = file_status_version(&status, &filesystem.rules);

		has_it = filesystem.files == VERSION_TRUSTED && file_version_equal(&now, version);
	}
	if (fd >= 0)
		close(fd);
	return has_it;
}
