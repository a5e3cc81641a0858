/* What the dispatcher, the workers and the delivery of one parallel read share. */
#ifndef LIB_SCAN_PARALLEL_STATE_H
#define LIB_SCAN_PARALLEL_STATE_H

#include "scan/scan_context.h"
#include "scan/sink.h"

#include <pthread.h>

struct parallel_state {
	struct search *search;
	const struct sink *sink;
	unsigned line_ends;
	pthread_mutex_t callbacks;     /* keeps progress apart from the others */
	_Atomic uint64_t skipped_file; /* the number of one whose rest is not wanted */
};

#endif
