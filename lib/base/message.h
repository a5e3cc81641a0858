/* Typed records in a buffer, by which a pipeline's workers speak to its `deliver`. */
#ifndef LIB_BASE_MESSAGE_H
#define LIB_BASE_MESSAGE_H

#include "format/buffer.h"

struct note {
	uint64_t type;
	uint64_t size; /* of the body, which follows and is padded to 8 bytes */
};

static inline size_t note_stride(uint64_t size)
{
	return sizeof(struct note) + ((size + 7) & ~UINT64_C(7));
}

/* The body of a new note, or NULL. */
static inline void *note_add(struct buffer *notes, unsigned type, size_t size)
{
	struct note *note = buffer_grow(notes, note_stride(size));

	if (!note)
		return NULL;
	*note = (struct note){ type, size };
	return note + 1;
}

static inline const struct note *note_at(const uint8_t *notes, size_t offset)
{
	return (const void *)(notes + offset);
}

#endif
