/* Decodes on a second thread, a few MiB ahead of the reader. The text, the restart points and any
 * error come just as they would without it. */
#ifndef LIB_DECODE_READ_AHEAD_H
#define LIB_DECODE_READ_AHEAD_H

#include "base/spare_threads.h"
#include "decode/restart_point.h"

/* As decoder_read(), and then gives decoder_file_offset(). Restart points go to `record`. */
typedef int produce_fn(void *context, void *buffer, size_t size, size_t *got,
		       uint64_t *file_offset);

struct read_ahead_request {
	produce_fn *produce;
	void *context;
	struct point_receiver
		*receiver; /* through which `produce` tells of points; it is diverted */
	struct spare_threads *spare;
	uint64_t file_offset;
};

struct read_ahead;

/* NULL if no thread is spare, or there is no memory. */
struct read_ahead *read_ahead_start(const struct read_ahead_request *request);
/* Drops what was not read. Takes NULL too. */
void read_ahead_stop(struct read_ahead *ahead);

int read_ahead_read(struct read_ahead *ahead, void *buffer, size_t size, size_t *got);
uint64_t read_ahead_file_offset(const struct read_ahead *ahead);

#endif
