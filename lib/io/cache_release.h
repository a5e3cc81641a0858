/*
 * Follows a read from a file's start, however long, so that it can be cancelled, and so that what
 * it brings into the page cache leaves again.
 */
#ifndef LIB_IO_CACHE_RELEASE_H
#define LIB_IO_CACHE_RELEASE_H

#include "base/progress.h"

struct cache_release {
	struct progress *progress;
	int fd;
	uint64_t size;
	uint64_t start, reached; /* of the leg that is being read */
	bool was_cold;		 /* that leg */
};

/* The read is to go no further than `size`. */
void cache_release_start(struct cache_release *cache_release, struct progress *progress, int fd,
			 uint64_t size);
/* 0, or FSIEVE_E_CANCELLED. The trail may be NULL. */
int cache_release_advance(struct cache_release *cache_release, uint64_t offset);
void cache_release_end(const struct cache_release *cache_release);

#endif
