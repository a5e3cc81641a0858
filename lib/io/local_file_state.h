/* The inside of a local file, which its single reads and its batched ones share. */
#ifndef LIB_IO_LOCAL_FILE_STATE_H
#define LIB_IO_LOCAL_FILE_STATE_H

#include "io/byte_source.h"
#include "io/file_status.h"

/* What a walk knows of a file. */
struct local_file_info {
	const char *path;
	size_t name_at;	       /* where its last component starts */
	uint64_t parent_inode; /* of the directory that it was found in, or 0 */
	uint64_t ctime;	       /* as the kernel gave it */
	struct status_rules rules;
	bool waits_for_lease; /* as grep does for an argument */
	bool is_special;      /* a FIFO or device, whose opening may wait too */
};

struct local_file {
	struct byte_source source;
	struct local_file_info info;
	int fd;
	uint64_t birth;
};

static inline struct local_file *local_file_of(struct byte_source *source)
{
	return (struct local_file *)source;
}

#endif
