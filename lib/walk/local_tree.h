/* A local directory or file as a tree, walked as grep -r does. Threads list directories and check
 * files a bounded way ahead of the caller. */
#ifndef LIB_WALK_LOCAL_TREE_H
#define LIB_WALK_LOCAL_TREE_H

#include "walk/tree.h"

int local_tree_new(struct tree **out, const struct tree_request *request);

/* An open source for the regular file at a path. Nothing else is opened: that gives -ESPIPE. */
int local_tree_open_file(struct byte_source **out, const char *path);

#endif
