/* Where a request for a bucket goes: to AWS's host for its region, or to another server. Nothing
 * here does any I/O. */
#ifndef LIB_S3_BUCKET_ENDPOINT_H
#define LIB_S3_BUCKET_ENDPOINT_H

#include "format/buffer.h"

#include <stdbool.h>

enum {
	BUCKET_NAME_MAX = 255,
	KEY_MAX = 1024,
	REGION_MAX = 63
};

struct endpoint {
	char *url; /* of another server, which is addressed by path; or NULL for AWS */
	char region[REGION_MAX + 1];
	bool is_fips, is_dual_stack;
};

struct address {
	const char *scheme;
	struct buffer host; /* with its port, unless that is the scheme's own */
	struct buffer path; /* percent-encoded */
};

bool bucket_name_is_valid(const char *name, size_t size);
bool region_is_valid(const char *name);
/* http or https, a host, and perhaps a port and a path; but no user, query or fragment. */
bool endpoint_url_is_valid(const char *url);

/* A key of NULL stands for the bucket itself. Release the address whatever this returns. */
int address_init(struct address *address, const struct endpoint *endpoint, const char *bucket,
		 const char *key);
void address_release(struct address *address);

#endif
