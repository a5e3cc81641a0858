#include "walk/read_access.h"

#include "format/hash.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
	GROUPS_MAX = 1024
};

static uint64_t hash_rights(uid_t user)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct capabilities[_LINUX_CAPABILITY_U32S_3] = { 0 };
	gid_t groups[GROUPS_MAX];
	const int count = getgroups(GROUPS_MAX, groups);

	if (count < 0 || syscall(SYS_capget, &header, capabilities))
		return 0;

	const uint32_t overrides = 1U << CAP_DAC_OVERRIDE | 1U << CAP_DAC_READ_SEARCH;
	const uint32_t own[] = { user, getegid(), capabilities[0].effective & overrides };

	return hash64(groups, (size_t)count * sizeof *groups, hash64(own, sizeof own, 0)) | 1;
}

/* A change of ACL changes the ctime. So a file that is unchanged since it was read with these same
 * rights is still readable, and any other is opened anyway. */
struct read_access read_access_get(bool has_index, uint64_t indexed_rights)
{
	const uid_t user = geteuid();
	const uint64_t rights = hash_rights(user);

	return (struct read_access){ rights, user,
				     has_index && (!rights || rights != indexed_rights) };
}

/* An ACL may deny what the mode gives to the group or to others, but not to the owner. */
bool read_access_is_denied(const struct read_access *access, int dirfd, const char *name,
			   const struct file_status *status)
{
	const mode_t everyone = S_IRGRP | S_IROTH;
	const bool is_plainly_allowed =
		status->owner == access->user
			? status->mode & S_IRUSR
			: !access->checks_acls && (status->mode & everyone) == everyone;

	return !is_plainly_allowed && faccessat(dirfd, name, R_OK, AT_EACCESS) && errno == EACCES;
}
