/* A view of bytes that something else owns. */
#ifndef LIB_DECODE_BYTES_H
#define LIB_DECODE_BYTES_H

#include <stddef.h>
#include <stdint.h>

struct bytes {
	const uint8_t *data;
	size_t size;
};

static inline void bytes_skip(struct bytes *bytes, size_t size)
{
	bytes->data += size;
	bytes->size -= size;
}

#endif
