/* Makes a tree's entry of an object: names it, and applies the globs, the depth and the shard as if
 * the slashes in its key parted directories. */
#ifndef LIB_S3_OBJECT_ENTRY_H
#define LIB_S3_OBJECT_ENTRY_H

#include "s3/location.h"
#include "s3/object.h"
#include "walk/tree.h"

/* A folder marker is an empty object that consoles make to show an empty folder. It is no file. */
bool object_is_folder_marker(const struct object *object);

/* The entry's strings lie in `path`, which is overwritten. 0 or -ENOMEM. */
int object_entry_init(struct tree_entry *entry, struct buffer *path,
		      const struct tree_request *request, const struct location *location,
		      const struct object *object);

#endif
