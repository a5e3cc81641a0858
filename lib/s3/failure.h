/* Names the cause of a request's failure. Nothing of a server's own words is passed on, since they
 * may quote the request. */
#ifndef LIB_S3_FAILURE_H
#define LIB_S3_FAILURE_H

#include "format/buffer.h"
#include "s3/libraries.h"

/* For a reply whose status is no success. */
int failure_of_reply(const struct s3_libraries *libraries, long status, const struct buffer *body);
int failure_of_connection(CURLcode code);

/* Whether the same request may succeed later. */
bool failure_is_transient(int error);

#endif
