/* AWS Signature Version 4, for requests to S3 that have no body. Nothing here does any I/O. libcurl
 * can sign too, but which keys and queries it signs rightly depends on its version. */
#ifndef LIB_S3_SIGV4_H
#define LIB_S3_SIGV4_H

#include "format/buffer.h"
#include "s3/credentials.h"
#include "s3/libraries.h"

#include <time.h>

struct unsigned_request {
	const char *method, *host;
	const char *path, *query;     /* percent-encoded; the query in order of its names */
	const char *if_match, *range; /* the values of those headers, or NULL */
	const char *region;
	time_t time;
};

/* Appends the request's headers, each as "name:value\n". The last is its authorization, unless the
 * credentials are empty. 0 or -ENOMEM. */
int signature_add_headers(struct buffer *headers, const struct s3_libraries *libraries,
			  const struct unsigned_request *request,
			  const struct credentials *credentials);

#endif
