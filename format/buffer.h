/* A growing array of bytes, or of records of one type. A zeroed struct is an empty buffer. */
#ifndef FORMAT_BUFFER_H
#define FORMAT_BUFFER_H

#include <stddef.h>
#include <stdint.h>

struct buffer {
	uint8_t *data;
	size_t size;
	size_t capacity;
};

#define BUFFER_ITEMS(buffer, type) ((type *)(void *)(buffer)->data)
#define BUFFER_COUNT(buffer, type) ((buffer)->size / sizeof(type))

/* These return 0 or -ENOMEM, and leave the buffer as it was when they fail. */
int buffer_reserve(struct buffer *buffer, size_t more);
int buffer_append(struct buffer *buffer, const void *data, size_t size);

/* Adds this many undefined bytes and returns the first, or NULL. */
void *buffer_grow(struct buffer *buffer, size_t size);

void buffer_release(struct buffer *buffer);

#endif
