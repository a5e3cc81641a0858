/* The one place that decides whether a path names local files or objects. */
#ifndef LIB_S3_OPEN_TREE_H
#define LIB_S3_OPEN_TREE_H

#include "walk/tree.h"

int tree_new(struct tree **out, const struct tree_request *request);

/* For what trees have left at their request's `client`. Takes NULL too. */
void tree_release_client(struct s3_client *client);

#endif
