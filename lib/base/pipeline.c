#include "base/pipeline.h"

#include "base/spare_threads.h"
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

struct pipeline_state {
	const struct pipeline *pipeline;
	atomic_int result;
	struct spare_threads *spare_threads;

	pthread_mutex_t take_lock; /* guards the next four */
	uint64_t taken;
	bool exhausted;
	pthread_t *threads;
	unsigned thread_count;

	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t moved;
	uint64_t turn;
	size_t kept;
	/* WINDOW of them. Each is cleared just before it is needed, since most runs need few and
	 * every page touched costs a fault. */
	struct finished_job *finished;
	struct buffer spares[SPARES_MAX];
	unsigned spare_count;
};

struct channel {
	struct pipeline_state *state;
	uint64_t job;
	struct buffer output;
	size_t kept; /* how much of the output is counted in state->kept */
};

struct buffer *channel_buffer(struct channel *channel)
{
	return &channel->output;
}

struct spare_threads *channel_spare_threads(const struct channel *channel)
{
	return channel->state->spare_threads;
}

/* With the lock held. */
static void wait_for_move(struct pipeline_state *state)
{
	spare_threads_add(state->spare_threads, 1);
	pthread_cond_wait(&state->moved, &state->lock);
	spare_threads_add(state->spare_threads, -1);
}

int channel_stopped(const struct channel *channel)
{
	return atomic_load_explicit(&channel->state->result, memory_order_relaxed);
}

static int stop(struct pipeline_state *state, int result)
{
	pthread_mutex_lock(&state->lock);
	if (!state->result)
		state->result = result;
	pthread_cond_broadcast(&state->moved);
	pthread_mutex_unlock(&state->lock);
	return state->result;
}

/* Only the thread whose turn it is calls this, without the lock. */
static int deliver(struct pipeline_state *state, struct buffer *output)
{
	int result = state->result;

	if (!result && output->size)
		result = state->pipeline->deliver(state->pipeline->context, output->data,
						  output->size);
	output->size = 0;
	return result ? stop(state, result) : 0;
}

static int flush(struct channel *channel, bool wait)
{
	struct pipeline_state *state = channel->state;

	pthread_mutex_lock(&state->lock);
	state->kept += channel->output.size - channel->kept;
	channel->kept = channel->output.size;
	while (state->turn != channel->job && !state->result &&
	       (wait || state->kept > state->pipeline->kept_max))
		wait_for_move(state);

	const bool has_turn = state->turn == channel->job;

	if (has_turn && channel->kept) {
		state->kept -= channel->kept;
		channel->kept = 0;
	}
	pthread_mutex_unlock(&state->lock);
	return has_turn ? deliver(state, &channel->output) : state->result;
}

int channel_flush(struct channel *channel)
{
	return flush(channel, false);
}

int channel_wait_turn(struct channel *channel)
{
	return flush(channel, true);
}

/* With the lock held. The turn stays on a job until its output has gone. */
static void deliver_finished(struct pipeline_state *state)
{
	for (;;) {
		struct finished_job *job = &state->finished[state->turn % WINDOW];

		if (!job->present)
			return;
		const size_t size = job->output.size;

		pthread_mutex_unlock(&state->lock);
		deliver(state, &job->output);
		pthread_mutex_lock(&state->lock);
		if (job->output.data && state->spare_count < SPARES_MAX)
			state->spares[state->spare_count++] = job->output;
		else
			buffer_release(&job->output);
		*job = (struct finished_job){ 0 };
		state->kept -= size;
		state->turn++;
		pthread_cond_broadcast(&state->moved);
	}
}

static void finish_job(struct channel *channel)
{
	struct pipeline_state *state = channel->state;
	struct finished_job *job = &state->finished[channel->job % WINDOW];

	pthread_mutex_lock(&state->lock);
	state->kept += channel->output.size - channel->kept;
	channel->kept = 0;
	job->present = true;
	if (channel->output.size) {
		job->output = channel->output;
		channel->output = (struct buffer){ 0 };
	}
	if (state->turn == channel->job)
		deliver_finished(state);
	if (!channel->output.data && state->spare_count)
		channel->output = state->spares[--state->spare_count];
	pthread_mutex_unlock(&state->lock);
}

static void *work(void *argument);

static bool take_job(struct channel *channel, void *worker)
{
	struct pipeline_state *state = channel->state;
	const struct pipeline *pipeline = state->pipeline;
	int taken = PIPELINE_NO_JOB;

	spare_threads_add(state->spare_threads, 1);
	pthread_mutex_lock(&state->take_lock);
	spare_threads_add(state->spare_threads, -1);
	pthread_mutex_lock(&state->lock);
	while (!state->result && !state->exhausted &&
	       (state->taken - state->turn >= WINDOW ||
		(state->kept > pipeline->kept_max && state->taken != state->turn)))
		wait_for_move(state);
	if (state->taken + 1 < WINDOW)
		state->finished[state->taken + 1] = (struct finished_job){ 0 };
	pthread_mutex_unlock(&state->lock);

	if (!state->result && !state->exhausted)
		taken = pipeline->take(pipeline->context, worker, channel);
	if (taken < 0)
		stop(state, taken);
	if (taken > 0)
		channel->job = state->taken++;
	/* The threads that have not started never will. */
	if (!state->exhausted && taken != PIPELINE_JOB)
		spare_threads_add(state->spare_threads,
				  (int)pipeline->threads - 1 - (int)state->thread_count);
	state->exhausted = taken != PIPELINE_JOB;
	/* A thread that cannot be had only costs time. */
	if (!state->exhausted && state->thread_count + 1 < pipeline->threads &&
	    thread_start(&state->threads[state->thread_count], work, state))
		state->thread_count++;
	pthread_mutex_unlock(&state->take_lock);
	return taken > 0;
}

static void *work(void *argument)
{
	struct channel channel = { .state = argument };
	const struct pipeline *pipeline = channel.state->pipeline;
	void *worker = NULL;
	int result = pipeline->worker_new(pipeline->context, &worker);

	if (result) {
		stop(channel.state, result);
		spare_threads_add(channel.state->spare_threads, 1);
		return NULL;
	}
	while (take_job(&channel, worker)) {
		result = pipeline->work(pipeline->context, worker, &channel);
		if (result)
			stop(channel.state, result);
		finish_job(&channel);
	}
	spare_threads_add(channel.state->spare_threads, 1);
	pipeline->worker_free(worker);
	buffer_release(&channel.output);
	return NULL;
}

int pipeline_run(const struct pipeline *pipeline)
{
	struct spare_threads own = { 0 };
	struct finished_job finished[WINDOW];
	struct pipeline_state state = {
		.pipeline = pipeline,
		.spare_threads = pipeline->spare_threads ? pipeline->spare_threads : &own,
		.take_lock = PTHREAD_MUTEX_INITIALIZER,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.moved = PTHREAD_COND_INITIALIZER,
		.finished = finished,
		.threads = calloc(pipeline->threads + 1, sizeof(pthread_t)),
	};

	if (!state.threads)
		return -ENOMEM;
	finished[0] = (struct finished_job){ 0 };
	work(&state);
	/* The jobs have run out, so no further thread starts. */
	for (unsigned i = 0; i < state.thread_count; i++)
		pthread_join(state.threads[i], NULL);
	for (unsigned i = 0; i < state.spare_count; i++)
		buffer_release(&state.spares[i]);
	free(state.threads);
	return state.result;
}
