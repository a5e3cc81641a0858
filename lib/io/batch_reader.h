/*
 * Reads from many byte sources at once, in whatever way is fastest for each kind of source. The
 * bytes are those that reading them one by one would give. One reader serves one thread.
 */
#ifndef LIB_IO_BATCH_READER_H
#define LIB_IO_BATCH_READER_H

#include "io/byte_source.h"

enum {
	BATCH_REQUESTS_MAX = 48 /* io_uring wants it under RLIMIT_NOFILE */
};

/* Some of an open source; or all of one that is not open, with an offset of 0. That
 * one is asked for a byte more than `size`, to learn that it ends there. */
struct read_request {
	struct byte_source *source;
	uint64_t offset;
	uint8_t *buffer;
	size_t size;
	size_t step;	/* unless 0, it may stop after so many bytes if no disk has to be waited for
			 */
	ssize_t result; /* the bytes read, or an error */
};

enum batch_flag {
	BATCH_NO_URING = 1 << 0,
	/* Whole files that were not cached leave the cache again, and fail with FSIEVE_E_CHANGED if
	 * they may not be the ones that were listed. */
	BATCH_FOR_INDEX = 1 << 1,
	BATCH_SHORT_LIVED = 1 << 2 /* while all is cached, only many requests are worth a batch */
};

/* How one kind of source reads in batches. */
struct batch_ops {
	int (*state_new)(void **state, unsigned flags);
	void (*state_free)(void *state);
	bool (*prefers_batch)(void *state, size_t count);
	int (*read)(void *state, struct read_request *requests, size_t count);
};

struct batch_reader;

int batch_reader_new(struct batch_reader **out, unsigned flags);
void batch_reader_free(struct batch_reader *reader);

/* Whether this many requests to sources like this one gain from going together. If not, the caller
 * does better to make one at a time, into one buffer. */
bool batch_reader_prefers_batch(struct batch_reader *reader, const struct byte_source *like,
				size_t count);

/* Does up to BATCH_REQUESTS_MAX requests. Fails only if it cannot tell what became of them. */
int batch_reader_read(struct batch_reader *reader, struct read_request *requests, size_t count);

#endif
