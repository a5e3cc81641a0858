/* A path s3://BUCKET/PREFIX: the object of that key, and all below PREFIX/. */
#ifndef LIB_S3_LOCATION_H
#define LIB_S3_LOCATION_H

#include "s3/bucket_endpoint.h"

struct location {
	char bucket[BUCKET_NAME_MAX + 1];
	char key[KEY_MAX + 1];	  /* empty if the path ends in a slash or names the whole bucket */
	char folder[KEY_MAX + 2]; /* what the other keys begin with: empty, or ends in a slash */
};

/* Both give 0 or FSIEVE_E_S3_PATH. */
int location_parse(struct location *location, const char *path);
int location_check(const char *path);

#endif
