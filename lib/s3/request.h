/* One thing that is asked of a server, and its answer. The client (client.h) makes as many attempts
 * at it as it takes. */
#ifndef LIB_S3_REQUEST_H
#define LIB_S3_REQUEST_H

#include "s3/list_page.h"

enum request_type {
	REQUEST_LIST,
	REQUEST_HEAD,
	REQUEST_RANGE
};

struct request {
	enum request_type type;
	const char *bucket;
	const char *query;     /* REQUEST_LIST: percent-encoded, in order of its names */
	struct object object;  /* the others: its key. A range must be of this version */
	uint64_t offset, size; /* REQUEST_RANGE: within the object, and not empty */
};

struct answer {
	int error;
	struct buffer body;    /* REQUEST_RANGE */
	struct list_page page; /* REQUEST_LIST */
	uint64_t page_bytes;
	struct object object; /* REQUEST_HEAD: all but the key */
	char etag[ETAG_MAX + 1];
};

#endif
