/*
 * The objects at a location, for an update: one directory with all of them as its children, each
 * named by its whole key. The listing comes first, and if it fails, so does the tree.
 *
 * Once a source has been asked for, the objects to come that the catalog does not know are fetched
 * ahead of their turn.
 */
#ifndef LIB_S3_BUCKET_INDEX_TREE_H
#define LIB_S3_BUCKET_INDEX_TREE_H

#include "walk/tree.h"

/* Takes a reference to the client. */
int update_tree_new(struct tree **out, const struct tree_request *request,
		    struct s3_client *client);

#endif
