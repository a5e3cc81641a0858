#include "base/permissions.h"

#include "format/little_endian.h"

#include <errno.h>
#include <linux/limits.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/xattr.h>
#include <unistd.h>

#define ACL_ATTRIBUTE "system.posix_acl_access"

/* As the kernel encodes it. The size is 0 if the mode says everything. */
struct acl {
	size_t size;
	uint8_t bytes[XATTR_SIZE_MAX];
};

static bool means_no_acl(int number)
{
	return number == ENODATA || number == EOPNOTSUPP;
}

static bool read_acl(struct acl *acl, const struct permissions_source *source)
{
	const ssize_t size =
		source->path ? getxattr(source->path, ACL_ATTRIBUTE, acl->bytes, sizeof acl->bytes)
			     : fgetxattr(source->fd, ACL_ATTRIBUTE, acl->bytes, sizeof acl->bytes);

	acl->size = size < 0 ? 0 : (size_t)size;
	return size >= 0 || means_no_acl(errno);
}

/* The widest mode that is safe without the ACL. Whoever loses their entry counts as one of the
 * group or of the others, so those get no more than the least that such an entry gave. */
static mode_t narrow_mode(mode_t mode, const struct acl *acl, bool owner_kept, bool group_kept)
{
	const mode_t mask = mode >> 3 & 7;
	mode_t group = mask, others = mode & 7, users = owner_kept ? 7 : mode >> 6 & 7;

	for (size_t at = sizeof(struct posix_acl_xattr_header);
	     at + sizeof(struct posix_acl_xattr_entry) <= acl->size;
	     at += sizeof(struct posix_acl_xattr_entry)) {
		const unsigned tag = le16_get(acl->bytes + at);
		const mode_t allowed = le16_get(acl->bytes + at + 2) & mask;

		if (tag == ACL_USER)
			users &= allowed;
		else if (tag == ACL_GROUP)
			others &= allowed;
		else if (tag == ACL_GROUP_OBJ)
			group &= allowed;
	}
	if (!group_kept)
		group = others &= group;
	return (mode & (mode_t) ~(S_IRWXG | S_IRWXO)) | (group & users) << 3 | (others & users);
}

/* Sets or removes the ACL, and gives the mode that goes with the outcome. */
static mode_t copy_acl(int to, const struct acl *acl, mode_t mode, bool owner_kept, bool group_kept)
{
	const bool owner_had_less = (mode >> 3 | mode) & ~(mode >> 6) & 7;

	if (acl->size && group_kept && (owner_kept || !owner_had_less) &&
	    fsetxattr(to, ACL_ATTRIBUTE, acl->bytes, acl->size, 0) == 0)
		return mode;
	/* The group's bits would unmask the entries that the file has inherited. */
	if (fremovexattr(to, ACL_ATTRIBUTE) && !means_no_acl(errno))
		return mode & S_IRWXU;
	return narrow_mode(mode, acl, owner_kept, group_kept);
}

int permissions_copy(int to, const struct permissions_source *source)
{
	const struct stat *wanted = source->status;
	struct stat got;

	/* Some file systems report success and change nothing, so only the outcome counts. */
	const bool refused =
		fchown(to, wanted->st_uid, wanted->st_gid) && fchown(to, (uid_t)-1, wanted->st_gid);

	if (fstat(to, &got))
		return -errno;

	const bool owner_kept = got.st_uid == wanted->st_uid;
	const bool group_kept = !refused && got.st_gid == wanted->st_gid;
	struct acl *acl = malloc(sizeof *acl);
	mode_t mode = wanted->st_mode & ALLPERMS;

	if (!acl)
		return -ENOMEM;
	if (!owner_kept)
		mode &= (mode_t)~S_ISUID;
	if (!group_kept)
		mode &= (mode_t)~S_ISGID;
	mode = read_acl(acl, source) ? copy_acl(to, acl, mode, owner_kept, group_kept)
				     : mode & S_IRWXU;
	free(acl);
	/* Some file systems have no modes. */
	return fchmod(to, mode) && errno != EPERM && errno != EOPNOTSUPP ? -errno : 0;
}
