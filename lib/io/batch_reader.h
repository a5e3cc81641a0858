/*
 * Opens and reads in batches: through io_uring where the kernel allows it, else with pread. Both
 * give the same bytes. One reader serves one thread.
 */
#ifndef LIB_IO_BATCH_READER_H
#define LIB_IO_BATCH_READER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

enum {
	READER_BATCH_MAX = 48 /* the kernel wants it under RLIMIT_NOFILE */
};

struct fetch {
	/* A whole file of `size` bytes, which is asked for one more to learn that it ends there; */
	const char *path;
	/* or, with no path, part of an open one. */
	int fd;
	uint64_t offset;

	uint8_t *buffer;
	size_t size;
	ssize_t result; /* the bytes read, or an error */
};

enum reader_flag {
	READER_NO_URING = 1 << 0,
	READER_SPARE_CACHE =
		1 << 1,		    /* whole files that were not in the page cache leave it again */
	READER_SHORT_LIVED = 1 << 2 /* while all is cached, only many fetches are worth a ring */
};

struct batch_reader;

int reader_new(struct batch_reader **out, unsigned flags);
void reader_free(struct batch_reader *reader);

/* Whether these many fetches would go to the kernel together. If not, the caller does better to
 * ask for one at a time, into one buffer. */
bool reader_batches(struct batch_reader *reader, size_t count);

/* Does up to READER_BATCH_MAX fetches. Fails only if the kernel loses track of them. */
int reader_fetch(struct batch_reader *reader, struct fetch *fetches, size_t count);

/* Whether the byte at this offset can be read without waiting for a disk; true in doubt. */
bool reader_is_cached(int fd, uint64_t offset);

#endif
