/* The one place that decides whether a path names local files or objects. */
#ifndef LIB_S3_TREE_CHOICE_H
#define LIB_S3_TREE_CHOICE_H

#include "walk/tree.h"

int tree_new(struct tree **out, const struct tree_request *request);

#endif
