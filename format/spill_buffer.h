/*
 * Bytes that grow with the input and are needed only once a file is finished. The newest stay in
 * memory and the rest go to a nameless file, so that a build's memory does not follow its input.
 */
#ifndef FORMAT_SPILL_BUFFER_H
#define FORMAT_SPILL_BUFFER_H

#include "format/buffer.h"

struct spill_buffer {
	int dirfd; /* where the file goes; only one writer may use that directory at a time */
	int fd;
	uint64_t spilled;
	struct buffer tail;
};

void spill_buffer_init(struct spill_buffer *spill_buffer, int dirfd);
void spill_buffer_release(struct spill_buffer *spill_buffer);

static inline uint64_t spill_buffer_size(const struct spill_buffer *spill_buffer)
{
	return spill_buffer->spilled + spill_buffer->tail.size;
}

/* NULL appends zeros. */
int spill_buffer_append(struct spill_buffer *spill_buffer, const void *data, size_t size);
/* Overwrites bytes that one call appended. */
int spill_buffer_put(struct spill_buffer *spill_buffer, uint64_t offset, const void *data,
		     size_t size);
int spill_buffer_get(const struct spill_buffer *spill_buffer, uint64_t offset, void *data,
		     size_t size);

#endif
