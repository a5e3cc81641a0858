/* Whether this process may read a file. One that the index rules out is never opened, but grep
 * would have reported it. */
#ifndef LIB_WALK_READ_ACCESS_H
#define LIB_WALK_READ_ACCESS_H

#include "io/file_status.h"

struct read_access {
	uint64_t rights; /* a hash of the user, the groups and the capabilities; 0 if unknown */
	uid_t user;
	bool checks_acls; /* an index holds files that were read with other rights */
};

/* `indexed_rights` is as in struct tree_request. */
struct read_access read_access_get(bool has_index, uint64_t indexed_rights);

/* Asks the kernel only if the status leaves it open. */
bool read_access_is_denied(const struct read_access *access, int dirfd, const char *name,
			   const struct file_status *status);

#endif
