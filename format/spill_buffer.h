/*
 * Bytes that grow with the input and are needed only once a file is finished. The newest stay in
 * memory and the rest go to a nameless file, so that a build's memory does not follow its input.
 */
#ifndef FORMAT_SPILL_BUFFER_H
#define FORMAT_SPILL_BUFFER_H

#include "format/buffer.h"

struct spool {
	int dirfd; /* where the file goes; only one writer may use that directory at a time */
	int fd;
	uint64_t spilled;
	struct buffer tail;
};

void spool_init(struct spool *spool, int dirfd);
void spool_release(struct spool *spool);

static inline uint64_t spool_size(const struct spool *spool)
{
	return spool->spilled + spool->tail.size;
}

/* NULL appends zeros. */
int spool_append(struct spool *spool, const void *data, size_t size);
/* Overwrites bytes that one call appended. */
int spool_put(struct spool *spool, uint64_t offset, const void *data, size_t size);
int spool_get(const struct spool *spool, uint64_t offset, void *data, size_t size);

#endif
