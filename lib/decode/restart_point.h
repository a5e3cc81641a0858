/* A place from which a file can be decoded without what comes before. */
#ifndef LIB_DECODE_RESTART_POINT_H
#define LIB_DECODE_RESTART_POINT_H

#include <stddef.h>
#include <stdint.h>

enum {
	RESTART_STATE_MAX = 64 * 1024
};

struct restart_point {
	uint64_t text_offset;
	uint64_t file_offset;
	const void *state; /* the decoder's own, ready to be stored: a bit offset, a window */
	size_t state_size; /* up to RESTART_STATE_MAX */
};

typedef int restart_fn(void *context, const struct restart_point *point);

struct point_receiver {
	restart_fn *record; /* NULL if no points are wanted */
	void *context;
};

#endif
