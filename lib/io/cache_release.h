/*
 * Follows a read through a file, however long, so that it can be cancelled, and so that what
 * it brings into the page cache leaves again.
 */
#ifndef LIB_IO_CACHE_RELEASE_H
#define LIB_IO_CACHE_RELEASE_H

#include "base/progress.h"
#include "io/byte_source.h"

struct cache_release {
	struct progress *progress;
	struct byte_source *source;
	uint64_t end;
	uint64_t start, reached; /* of the step that is being read */
	bool was_cold;		 /* that step */
};

/* The read starts at `from`, and goes no further than `end`. */
void cache_release_start(struct cache_release *release, struct progress *progress,
			 struct byte_source *source, uint64_t from, uint64_t end);
/* 0, or FSIEVE_E_CANCELLED. `release` may be NULL. */
int cache_release_advance(struct cache_release *release, uint64_t offset);
void cache_release_end(const struct cache_release *release);

#endif
