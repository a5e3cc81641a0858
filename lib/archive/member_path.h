/* The name that a member prints as: logs.zip{web/app.log}, or all.tgz{logs.zip:web/app.log}. */
#ifndef LIB_ARCHIVE_MEMBER_PATH_H
#define LIB_ARCHIVE_MEMBER_PATH_H

#include "format/buffer.h"

#include <stdbool.h>

struct member_path {
	struct buffer text;  /* with a NUL after its size */
	size_t archive_size; /* of the path on disk, which starts it */
};

/* The path of a file, or of a member if `archive_size` is not 0. */
int member_path_start(struct member_path *path, const char *text, size_t archive_size);
/* Makes it that of a member of the archive that it named when it had this size. */
int member_path_enter(struct member_path *path, size_t parent_size, const char *name);
/* Makes it that archive's own again. */
void member_path_leave(struct member_path *path, size_t parent_size);

static inline const char *member_path_text(const struct member_path *path)
{
	return (const char *)path->text.data;
}

/* As in struct tree_entry: 0 unless it names a member. */
static inline size_t member_path_archive_size(const struct member_path *path)
{
	return path->text.size > path->archive_size ? path->archive_size : 0;
}

#endif
