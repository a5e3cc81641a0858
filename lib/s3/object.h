/* What a listing, or the headers of a reply, say of one object. */
#ifndef LIB_S3_OBJECT_H
#define LIB_S3_OBJECT_H

#include "format/file_version.h"

enum {
	ETAG_MAX = 127
};

struct object {
	const char *key;
	const char *etag; /* without its quotes; empty if the server gave none that can be used */
	uint64_t size;
	uint64_t mtime; /* nanoseconds since 1970, in whole seconds */
};

/* Takes an ETag as a server gives it. */
void etag_parse(char etag[static ETAG_MAX + 1], const char *given);

struct file_version object_version(const struct object *object);

#endif
