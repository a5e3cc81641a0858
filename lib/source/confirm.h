/* Asks a file whether it still holds what was indexed. */
#ifndef LIB_SOURCE_CONFIRM_H
#define LIB_SOURCE_CONFIRM_H

#include "format/buffer.h"
#include "format/segment.h"

enum {
	BINARY_START = 32768 /* a NUL before this makes a file binary from its start */
};

/* The hash of these bytes of the file, and the last of them. FSIEVE_E_CHANGED if it ends sooner.
 * `scratch` is a buffer to read into. */
int confirm_hash(int fd, uint64_t offset, uint64_t length, struct buffer *scratch, uint64_t *hash,
		 uint8_t *last_byte);

/* Whether a plain file has this block's text in its place, and whether that ends its line. */
bool confirm_block(int fd, const struct block *block, struct buffer *scratch, bool *ends_line);

/* Whether the first `length` bytes of a file keep their meaning now that other bytes follow: it
 * must still be plain, and be binary from where `binary_from` says, if at all so early. */
bool confirm_start(int fd, uint64_t length, uint64_t binary_from, struct buffer *scratch);

#endif
