/* The listing that a bucket's index was made from, as its catalog keeps it. A search that trusts
 * the index goes by that, and has the ETag for each request without asking for it. */
#ifndef LIB_S3_RECORDED_LISTING_H
#define LIB_S3_RECORDED_LISTING_H

#include "format/buffer.h"
#include "format/catalog.h"
#include "s3/object.h"

/* Fills the empty buffer with a record for each object, in order. It stays empty if an ETag does
 * not fit. 0 or -ENOMEM. */
int recorded_listing_write(struct buffer *records, const struct object *objects, size_t count);

/* The objects are numbered from 0, and their entries from 1. None if no listing was recorded. */
uint32_t recorded_listing_count(const struct catalog *catalog);
/* The strings last as long as the catalog. False if that is damaged. */
bool recorded_listing_get(const struct catalog *catalog, uint32_t number, struct object *object);
/* The number of the first object whose key is not before this one. */
uint32_t recorded_listing_seek(const struct catalog *catalog, const char *key);

#endif
