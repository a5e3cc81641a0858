/* Asks a server for the objects at a location, page by page and one page ahead. */
#ifndef LIB_S3_LISTER_H
#define LIB_S3_LISTER_H

#include "s3/client.h"
#include "s3/location.h"

/* A struct with the first three fields set and the rest zeroed is ready. */
struct lister {
	struct s3_client *client;
	const struct location *location;
	fsieve_report *report; /* in which the requests are counted, or NULL */

	struct transfer *coming; /* the folder's next page */
	uint64_t token_mark, pages;
	bool has_started, has_found;
};

/* 1 with a page that the caller must release, and that may be empty; 0 at the end; or an error. To
 * find nothing at all is one, except in a whole bucket. */
int lister_next(struct lister *lister, struct list_page *page);
void lister_release(struct lister *lister);

#endif
