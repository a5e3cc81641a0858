/* The objects at a location, for a search: as the server's pages come in, or under
 * FSIEVE_TRUST_INDEX as the catalog has recorded them. A listing that fails ends with an entry for
 * the path itself that has the error. */
#ifndef LIB_S3_BUCKET_SEARCH_TREE_H
#define LIB_S3_BUCKET_SEARCH_TREE_H

#include "walk/tree.h"

/* Takes a reference to the client. */
int bucket_tree_new(struct tree **out, const struct tree_request *request,
		    struct s3_client *client);

#endif
