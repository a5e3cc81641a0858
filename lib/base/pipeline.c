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

struct flow {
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
	struct flow *flow;
	uint64_t job;
	struct buffer output;
	size_t kept; /* how much of the output is counted in flow->kept */
};

struct buffer *lane_output(struct lane *lane)
{
	return &lane->output;
}

int lane_stopped(const struct lane *lane)
{
	return atomic_load_explicit(&lane->flow->result, memory_order_relaxed);
}

static int stop(struct flow *flow, int result)
{
	pthread_mutex_lock(&flow->lock);
	if (!flow->result)
		flow->result = result;
	pthread_cond_broadcast(&flow->moved);
	pthread_mutex_unlock(&flow->lock);
	return flow->result;
}

/* Only the thread whose turn it is calls this, without the lock. */
static int deliver(struct flow *flow, struct buffer *output)
{
	int result = flow->result;

	if (!result && output->size)
		result = flow->pipeline->deliver(flow->pipeline->context, output->data,
						 output->size);
	output->size = 0;
	return result ? stop(flow, result) : 0;
}

static int flush(struct lane *lane, bool wait)
{
	struct flow *flow = lane->flow;

	pthread_mutex_lock(&flow->lock);
	flow->kept += lane->output.size - lane->kept;
	lane->kept = lane->output.size;
	while (flow->turn != lane->job && !flow->result &&
	       (wait || flow->kept > flow->pipeline->kept_max))
		pthread_cond_wait(&flow->moved, &flow->lock);

	const bool has_turn = flow->turn == lane->job;

	if (has_turn && lane->kept) {
		flow->kept -= lane->kept;
		lane->kept = 0;
	}
	pthread_mutex_unlock(&flow->lock);
	return has_turn ? deliver(flow, &lane->output) : flow->result;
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
static void deliver_finished(struct flow *flow)
{
	for (;;) {
		struct finished_job *job = &flow->finished[flow->turn % WINDOW];

		if (!job->present)
			return;
		const size_t size = job->output.size;

		pthread_mutex_unlock(&flow->lock);
		deliver(flow, &job->output);
		pthread_mutex_lock(&flow->lock);
		if (job->output.data && flow->spare_count < SPARES_MAX)
			flow->spares[flow->spare_count++] = job->output;
		else
			buffer_release(&job->output);
		*job = (struct finished_job){ 0 };
		flow->kept -= size;
		flow->turn++;
		pthread_cond_broadcast(&flow->moved);
	}
}

static void finish_job(struct lane *lane)
{
	struct flow *flow = lane->flow;
	struct finished_job *job = &flow->finished[lane->job % WINDOW];

	pthread_mutex_lock(&flow->lock);
	flow->kept += lane->output.size - lane->kept;
	lane->kept = 0;
	job->present = true;
	if (lane->output.size) {
		job->output = lane->output;
		lane->output = (struct buffer){ 0 };
	}
	if (flow->turn == lane->job)
		deliver_finished(flow);
	if (!lane->output.data && flow->spare_count)
		lane->output = flow->spares[--flow->spare_count];
	pthread_mutex_unlock(&flow->lock);
}

static void *work(void *argument);

static bool take_job(struct lane *lane, void *worker)
{
	struct flow *flow = lane->flow;
	const struct pipeline *pipeline = flow->pipeline;
	int taken = PIPELINE_NO_JOB;

	pthread_mutex_lock(&flow->take_lock);
	pthread_mutex_lock(&flow->lock);
	while (!flow->result && !flow->exhausted &&
	       (flow->taken - flow->turn >= WINDOW ||
		(flow->kept > pipeline->kept_max && flow->taken != flow->turn)))
		pthread_cond_wait(&flow->moved, &flow->lock);
	pthread_mutex_unlock(&flow->lock);

	if (!flow->result && !flow->exhausted)
		taken = pipeline->take(pipeline->context, worker, lane);
	if (taken < 0)
		stop(flow, taken);
	if (taken > 0)
		lane->job = flow->taken++;
	flow->exhausted = taken != PIPELINE_JOB;
	/* A thread that cannot be had only costs time. */
	if (!flow->exhausted && flow->thread_count + 1 < pipeline->threads &&
	    thread_start(&flow->threads[flow->thread_count], work, flow))
		flow->thread_count++;
	pthread_mutex_unlock(&flow->take_lock);
	return taken > 0;
}

static void *work(void *argument)
{
	struct lane lane = { .flow = argument };
	const struct pipeline *pipeline = lane.flow->pipeline;
	void *worker = NULL;
	int result = pipeline->worker_new(pipeline->context, &worker);

	if (result) {
		stop(lane.flow, result);
		return NULL;
	}
	while (take_job(&lane, worker)) {
		result = pipeline->work(pipeline->context, worker, &lane);
		if (result)
			stop(lane.flow, result);
		finish_job(&lane);
	}
	pipeline->worker_free(worker);
	buffer_release(&lane.output);
	return NULL;
}

int pipeline_run(const struct pipeline *pipeline)
{
	struct flow flow = {
		.pipeline = pipeline,
		.take_lock = PTHREAD_MUTEX_INITIALIZER,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.moved = PTHREAD_COND_INITIALIZER,
		.threads = calloc(pipeline->threads + 1, sizeof(pthread_t)),
	};

	if (!flow.threads)
		return -ENOMEM;
	work(&flow);
	/* The jobs have run out, so no further thread starts. */
	for (unsigned i = 0; i < flow.thread_count; i++)
		pthread_join(flow.threads[i], NULL);
	for (unsigned i = 0; i < flow.spare_count; i++)
		buffer_release(&flow.spares[i]);
	free(flow.threads);
	return flow.result;
}
