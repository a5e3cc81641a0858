/* What the watchers of all roots of one fsieve_watch have in common. */
#ifndef LIB_WATCH_SHARED_STATE_H
#define LIB_WATCH_SHARED_STATE_H

#include "base/options.h"

#include <fsieve/watch.h>

#include <pthread.h>
#include <stdatomic.h>

struct shared_state {
	const fsieve_options *options;
	char *index_dir;
	uint64_t delay, sweep;

	pthread_mutex_t callback_lock; /* held during the caller's callbacks */
	fsieve_watch_fn *on_event;
	void *context;

	atomic_bool stopping;
	int stop_fd; /* an eventfd, readable from then on */
};

/* Stops the watchers of all roots. Safe in a signal handler. */
void shared_state_stop(struct shared_state *shared);

#endif
