/* Lets any thread of a long job show its progress, and learn that it has been cancelled. */
#ifndef LIB_BASE_PROGRESS_H
#define LIB_BASE_PROGRESS_H

#include "base/options.h"

#include <pthread.h>
#include <stdatomic.h>

struct progress {
	const fsieve_options *options;
	const fsieve_report *report;
	pthread_mutex_t lock; /* held to change the report, and during the caller's callbacks */
	atomic_int error;
};

/* 0, or from the first time that the caller says so, FSIEVE_E_CANCELLED. Never waits. */
static inline int progress_poll(struct progress *progress)
{
	if (pthread_mutex_trylock(&progress->lock) == 0) {
		if (!progress->error)
			progress->error = options_progress(progress->options, progress->report);
		pthread_mutex_unlock(&progress->lock);
	}
	return progress->error;
}

#endif
