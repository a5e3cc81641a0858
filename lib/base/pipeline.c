#include "base/pipeline.h"

#include "base/thread.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>

enum {
	WINDOW = 512, /* jobs that may be taken ahead of the oldest */
	SPARES_MAX = 8
};

struct finished_job {
	struct buffer output;
	bool present;
};

struct run {
	const struct pipeline *pipeline;
	atomic_int result;

	pthread_mutex_t take_lock; /* guards the next four */
	uint64_t taken;
	bool exhausted;
	pthread_t *threads;
	unsigned thread_count;

	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t moved;
	uint64_t turn;
	size_t kept;
	struct finished_job finished[WINDOW];
	struct buffer spares[SPARES_MAX];
	unsigned spare_count;
};

struct lane {
	struct run *run;
	uint64_t job;
	struct buffer output;
	size_t kept; /* how much of the output is counted in run->kept */
};

struct buffer *lane_output(struct lane *lane)
{
	return &lane->output;
}

int lane_stopped(const struct lane *lane)
{
	return atomic_load_explicit(&lane->run->result, memory_order_relaxed);
}

static int stop(struct run *run, int result)
{
	pthread_mutex_lock(&run->lock);
	if (!run->result)
		run->result = result;
	pthread_cond_broadcast(&run->moved);
	pthread_mutex_unlock(&run->lock);
	return run->result;
}

/* Only the thread whose turn it is calls this, without the lock. */
static int deliver(struct run *run, struct buffer *output)
{
	int result = run->result;

	if (!result && output->size)
		result = run->pipeline->deliver(run->pipeline->context, output->data, output->size);
	output->size = 0;
	return result ? stop(run, result) : 0;
}

static int flush(struct lane *lane, bool wait)
{
	struct run *run = lane->run;

	pthread_mutex_lock(&run->lock);
	run->kept += lane->output.size - lane->kept;
	lane->kept = lane->output.size;
	while (run->turn != lane->job && !run->result &&
	       (wait || run->kept > run->pipeline->kept_max))
		pthread_cond_wait(&run->moved, &run->lock);

	const bool has_turn = run->turn == lane->job;

	if (has_turn && lane->kept) {
		run->kept -= lane->kept;
		lane->kept = 0;
	}
	pthread_mutex_unlock(&run->lock);
	return has_turn ? deliver(run, &lane->output) : run->result;
}

int lane_flush(struct lane *lane)
{
	return flush(lane, false);
}

int lane_wait_turn(struct lane *lane)
{
	return flush(lane, true);
}

/* With the lock held. The turn stays on a job until its output has gone. */
static void deliver_finished(struct run *run)
{
	for (;;) {
		struct finished_job *job = &run->finished[run->turn % WINDOW];

		if (!job->present)
			return;
		const size_t size = job->output.size;

		pthread_mutex_unlock(&run->lock);
		deliver(run, &job->output);
		pthread_mutex_lock(&run->lock);
		if (job->output.data && run->spare_count < SPARES_MAX)
			run->spares[run->spare_count++] = job->output;
		else
			buffer_release(&job->output);
		*job = (struct finished_job){ 0 };
		run->kept -= size;
		run->turn++;
		pthread_cond_broadcast(&run->moved);
	}
}

static void finish_job(struct lane *lane)
{
	struct run *run = lane->run;
	struct finished_job *job = &run->finished[lane->job % WINDOW];

	pthread_mutex_lock(&run->lock);
	run->kept += lane->output.size - lane->kept;
	lane->kept = 0;
	job->present = true;
	if (lane->output.size) {
		job->output = lane->output;
		lane->output = (struct buffer){ 0 };
	}
	if (run->turn == lane->job)
		deliver_finished(run);
	if (!lane->output.data && run->spare_count)
		lane->output = run->spares[--run->spare_count];
	pthread_mutex_unlock(&run->lock);
}

static void *work(void *argument);

static bool take_job(struct lane *lane, void *worker)
{
	struct run *run = lane->run;
	const struct pipeline *pipeline = run->pipeline;
	int taken = PIPELINE_NO_JOB;

	pthread_mutex_lock(&run->take_lock);
	pthread_mutex_lock(&run->lock);
	while (!run->result && !run->exhausted &&
	       (run->taken - run->turn >= WINDOW ||
		(run->kept > pipeline->kept_max && run->taken != run->turn)))
		pthread_cond_wait(&run->moved, &run->lock);
	pthread_mutex_unlock(&run->lock);

	if (!run->result && !run->exhausted)
		taken = pipeline->take(pipeline->context, worker, lane);
	if (taken < 0)
		stop(run, taken);
	if (taken > 0)
		lane->job = run->taken++;
	run->exhausted = taken != PIPELINE_JOB;
	/* A thread that cannot be had only costs time. */
	if (!run->exhausted && run->thread_count + 1 < pipeline->threads &&
	    thread_start(&run->threads[run->thread_count], work, run))
		run->thread_count++;
	pthread_mutex_unlock(&run->take_lock);
	return taken > 0;
}

static void *work(void *argument)
{
	struct lane lane = { .run = argument };
	const struct pipeline *pipeline = lane.run->pipeline;
	void *worker = NULL;
	int result = pipeline->worker_new(pipeline->context, &worker);

	if (result) {
		stop(lane.run, result);
		return NULL;
	}
	while (take_job(&lane, worker)) {
		result = pipeline->work(pipeline->context, worker, &lane);
		if (result)
			stop(lane.run, result);
		finish_job(&lane);
	}
	pipeline->worker_free(worker);
	buffer_release(&lane.output);
	return NULL;
}

int pipeline_run(const struct pipeline *pipeline)
{
	struct run run = {
		.pipeline = pipeline,
		.take_lock = PTHREAD_MUTEX_INITIALIZER,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.moved = PTHREAD_COND_INITIALIZER,
		.threads = calloc(pipeline->threads + 1, sizeof(pthread_t)),
	};

	if (!run.threads)
		return -ENOMEM;
	work(&run);
	/* The jobs have run out, so no further thread starts. */
	for (unsigned i = 0; i < run.thread_count; i++)
		pthread_join(run.threads[i], NULL);
	for (unsigned i = 0; i < run.spare_count; i++)
		buffer_release(&run.spares[i]);
	free(run.threads);
	return run.result;
}
