/*
 * Runs jobs on several threads and delivers their output in the order that the jobs were taken.
 *
 * Each thread takes a job, works on it, and appends to its channel's output. The thread with the
 * oldest job delivers as it goes; the others keep their output, and wait when too much is kept.
 * The calling thread works too, and starts another only once there is a job for it.
 */
#ifndef LIB_BASE_PIPELINE_H
#define LIB_BASE_PIPELINE_H

#include "format/buffer.h"

#include <stdbool.h>

struct channel;
struct spare_threads;

enum {
	PIPELINE_NO_JOB,
	PIPELINE_JOB,
	PIPELINE_LAST_JOB /* optional: knowing it saves starting a thread */
};

/* The first nonzero result of `work` or `deliver`, or error of the others, stops the run. */
struct pipeline {
	void *context;
	unsigned threads;
	size_t kept_max; /* bytes of output that may wait for their turn */
	/* Where to count its idle threads, for what outlives the run; or NULL. In the end all are
	 * counted. */
	struct spare_threads *spare_threads;

	int (*worker_new)(void *context, void **worker);
	void (*worker_free)(void *worker);

	/* One call at a time. Leaves the job in the worker. */
	int (*take)(void *context, void *worker, const struct channel *channel);
	int (*work)(void *context, void *worker, struct channel *channel);
	/* One call at a time, with all that a job appended since the last, never empty. */
	int (*deliver)(void *context, const uint8_t *output, size_t size);
};

/* 0, or the result that stopped it. */
int pipeline_run(const struct pipeline *pipeline);

struct buffer *channel_buffer(struct channel *channel);
/* Those of the run's threads that have nothing to do. A job gives back what it borrows. */
struct spare_threads *channel_spare_threads(const struct channel *channel);

/* Delivers the output so far if it is this job's turn; a long job calls it now and then. Once the
 * run has stopped, these give the reason, which `work` returns. */
int channel_flush(struct channel *channel);
int channel_wait_turn(struct channel *channel);
int channel_stopped(const struct channel *channel);

#endif
