/*
 * One version of an object, as a byte source. Every request names that version, so a read gives its
 * bytes or FSIEVE_E_CHANGED.
 *
 * What ADVICE_WILL_NEED announces is fetched at once, up to FETCH_MAX bytes of it, and the rest as
 * the reads come near. Other reads fetch little at first, and more each time that they go on.
 */
#ifndef LIB_S3_OBJECT_SOURCE_H
#define LIB_S3_OBJECT_SOURCE_H

#include "io/byte_source.h"
#include "s3/client.h"

struct object_reading {
	struct s3_client *client;
	const char *bucket;
	bool for_update; /* all of it will be read, and then its hash may be wanted */
	/* Its absence is FSIEVE_E_S3_GONE, and not -ENOENT, which callers pass over in silence. A
	 * server or a proxy that garbles a key answers as if the object had been deleted. */
	bool must_exist;
};

/* Copies the strings. */
int object_source_new(struct byte_source **out, const struct object_reading *reading,
		      const struct object *object);

#endif
