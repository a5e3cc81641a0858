/*
 * One of the AWS CLI's two files, config and credentials:
 *
 *     [section]
 *     name = value
 *     group =
 *         name = value
 */
#ifndef LIB_S3_PROFILE_FILE_H
#define LIB_S3_PROFILE_FILE_H

#include "format/buffer.h"

#include <stdbool.h>

struct profile_file {
	struct buffer text, settings;
};

/* A section's heading: [name], or [kind name]. */
struct section_name {
	const char *kind, *name;
};

/* For a zeroed struct, which must be released whatever this returns. A file that does not exist is
 * empty. 0, -ENOMEM or FSIEVE_E_S3_CONFIG. */
int profile_file_read(struct profile_file *file, const char *path);
void profile_file_release(struct profile_file *file);

bool profile_file_has(const struct profile_file *file, struct section_name section);
/* NULL for what is absent or empty. The group is "" for a setting of the section itself. */
const char *profile_file_get(const struct profile_file *file, struct section_name section,
			     const char *group, const char *name);

#endif
