/* Asks a file whether it still holds what was indexed. */
#ifndef LIB_STORE_CONTENT_CHECK_H
#define LIB_STORE_CONTENT_CHECK_H

#include "format/buffer.h"
#include "format/segment.h"
#include "io/cache_release.h"

struct checked_file {
	struct byte_source *source;	     /* open */
	struct buffer *scratch;		     /* to read into */
	struct cache_release *cache_release; /* or NULL */
};

/* The hash of these bytes of the file, and the last of them. FSIEVE_E_CHANGED if it ends sooner. */
int confirm_hash(const struct checked_file *file, uint64_t offset, uint64_t length, uint64_t *hash,
		 uint8_t *last_byte);

/* Whether a plain file has this block's text in its place, and whether that ends its line. */
bool confirm_block(const struct checked_file *file, const struct block *block, bool *ends_line);

/* Whether the first `length` bytes of a file keep their meaning now that other bytes follow: it
 * must still be plain, and be binary from where `binary_from` says, if at all so early. */
bool confirm_start(const struct checked_file *file, uint64_t length, uint64_t binary_from);

#endif
