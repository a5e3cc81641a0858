/* Typed records in a buffer, by which a pipeline's workers speak to its `deliver`. */
#ifndef LIB_BASE_PIPELINE_MESSAGE_H
#define LIB_BASE_PIPELINE_MESSAGE_H

#include "format/buffer.h"

struct message {
	uint64_t type;
	uint64_t size; /* of the body, which follows and is padded to 8 bytes */
};

static inline size_t message_stride(uint64_t size)
{
	return sizeof(struct message) + ((size + 7) & ~UINT64_C(7));
}

/* The body of a new message, or NULL. */
static inline void *message_add(struct buffer *messages, unsigned type, size_t size)
{
	struct message *message = buffer_grow(messages, message_stride(size));

	if (!message)
		return NULL;
	*message = (struct message){ type, size };
	return message + 1;
}

static inline const struct message *message_at(const uint8_t *messages, size_t offset)
{
	return (const void *)(messages + offset);
}

#endif
