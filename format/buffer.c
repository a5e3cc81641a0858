#include "format/buffer.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

int buffer_reserve(struct buffer *buffer, size_t more)
{
	if (buffer->data && more <= buffer->capacity - buffer->size)
		return 0;
	if (more > SIZE_MAX / 2 - buffer->size)
		return -ENOMEM;

	size_t capacity = buffer->capacity + buffer->capacity / 2 + 64;

	if (capacity < buffer->size + more)
		capacity = buffer->size + more;
	uint8_t *data = realloc(buffer->data, capacity);

	if (!data)
		return -ENOMEM;
	buffer->data = data;
	buffer->capacity = capacity;
	return 0;
}

void *buffer_grow(struct buffer *buffer, size_t size)
{
	if (buffer_reserve(buffer, size))
		return NULL;
	buffer->size += size;
	return buffer->data + buffer->size - size;
}

int buffer_append(struct buffer *buffer, const void *data, size_t size)
{
	void *to = buffer_grow(buffer, size);

	if (!to)
		return -ENOMEM;
	if (size)
		memcpy(to, data, size);
	return 0;
}

void buffer_release(struct buffer *buffer)
{
	free(buffer->data);
	*buffer = (struct buffer){ 0 };
}
