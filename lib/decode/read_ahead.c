#include "decode/read_ahead.h"

#include "base/thread.h"
#include "decode/bytes.h"
#include "format/buffer.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	DECODED_CHUNK_SIZE = 256 << 10,
	DECODED_CHUNKS = 16,
	BATCH = DECODED_CHUNKS / 4 /* a thread that has to wait is woken for no fewer */
};

/* What one call of `produce` gave. The last has no text. */
struct decoded_chunk {
	size_t size;
	int error;
	uint64_t file_offset;
	bool has_point; /* at its start */
	struct restart_point point;
	struct buffer state;
	uint8_t text[DECODED_CHUNK_SIZE];
};

struct read_ahead {
	struct read_ahead_request request;
	struct point_receiver receiver;
	pthread_t thread;
	struct decoded_chunk *decoded_chunks;

	/* The reader's own. */
	bool has_decoded_chunk;
	struct bytes text;
	uint64_t file_offset;

	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t moved;
	uint64_t made, used;
	bool has_ended, is_stopped;
};

static int keep_point(void *context, const struct restart_point *point)
{
	const struct read_ahead *ahead = context;
	struct decoded_chunk *decoded_chunk = &ahead->decoded_chunks[ahead->made % DECODED_CHUNKS];

	decoded_chunk->state.size = 0;

	const int error = buffer_append(&decoded_chunk->state, point->state, point->state_size);

	decoded_chunk->has_point = !error;
	decoded_chunk->point = *point;
	decoded_chunk->point.state = decoded_chunk->state.data;
	return error;
}

static void *produce_all(void *context)
{
	struct read_ahead *ahead = context;

	for (bool goes_on = true; goes_on;) {
		struct decoded_chunk *decoded_chunk =
			&ahead->decoded_chunks[ahead->made % DECODED_CHUNKS];

		decoded_chunk->has_point = false;
		decoded_chunk->error = ahead->request.produce(
			ahead->request.context, decoded_chunk->text, DECODED_CHUNK_SIZE,
			&decoded_chunk->size, &decoded_chunk->file_offset);
		pthread_mutex_lock(&ahead->lock);
		ahead->has_ended = !decoded_chunk->size;
		if (++ahead->made - ahead->used == BATCH || ahead->has_ended)
			pthread_cond_signal(&ahead->moved);
		while (ahead->made - ahead->used == DECODED_CHUNKS && !ahead->is_stopped)
			pthread_cond_wait(&ahead->moved, &ahead->lock);
		goes_on = !ahead->has_ended && !ahead->is_stopped;
		pthread_mutex_unlock(&ahead->lock);
	}
	return NULL;
}

static void free_ahead(struct read_ahead *ahead)
{
	*ahead->request.receiver = ahead->receiver;
	for (size_t i = 0; ahead->decoded_chunks && i < DECODED_CHUNKS; i++)
		buffer_release(&ahead->decoded_chunks[i].state);
	spare_threads_add(ahead->request.spare, 1);
	pthread_cond_destroy(&ahead->moved);
	pthread_mutex_destroy(&ahead->lock);
	free(ahead->decoded_chunks);
	free(ahead);
}

struct read_ahead *read_ahead_start(const struct read_ahead_request *request)
{
	if (!spare_threads_borrow(request->spare, 1))
		return NULL;

	struct read_ahead *ahead = malloc(sizeof *ahead);

	if (!ahead) {
		spare_threads_add(request->spare, 1);
		return NULL;
	}
	*ahead = (struct read_ahead){ .request = *request,
				      .receiver = *request->receiver,
				      .decoded_chunks =
					      calloc(DECODED_CHUNKS, sizeof(struct decoded_chunk)),
				      .file_offset = request->file_offset,
				      .lock = PTHREAD_MUTEX_INITIALIZER,
				      .moved = PTHREAD_COND_INITIALIZER };
	if (ahead->receiver.record)
		*request->receiver = (struct point_receiver){ keep_point, ahead };
	if (ahead->decoded_chunks && thread_start(&ahead->thread, produce_all, ahead))
		return ahead;
	free_ahead(ahead);
	return NULL;
}

void read_ahead_stop(struct read_ahead *ahead)
{
	if (!ahead)
		return;
	pthread_mutex_lock(&ahead->lock);
	ahead->is_stopped = true;
	pthread_cond_signal(&ahead->moved);
	pthread_mutex_unlock(&ahead->lock);
	pthread_join(ahead->thread, NULL);
	free_ahead(ahead);
}

static const struct decoded_chunk *next_decoded_chunk(struct read_ahead *ahead)
{
	pthread_mutex_lock(&ahead->lock);
	ahead->used += ahead->has_decoded_chunk;
	if (ahead->made - ahead->used == DECODED_CHUNKS - BATCH)
		pthread_cond_signal(&ahead->moved);
	while (ahead->made == ahead->used) {
		/* So that the decoder can still find a thread for independent blocks. */
		spare_threads_add(ahead->request.spare, 1);
		pthread_cond_wait(&ahead->moved, &ahead->lock);
		spare_threads_add(ahead->request.spare, -1);
	}
	pthread_mutex_unlock(&ahead->lock);
	return &ahead->decoded_chunks[ahead->used % DECODED_CHUNKS];
}

int read_ahead_read(struct read_ahead *ahead, void *buffer, size_t size, size_t *got)
{
	*got = 0;
	if (!ahead->text.size) {
		const struct decoded_chunk *decoded_chunk = next_decoded_chunk(ahead);

		/* The last chunk stays, to be met again. */
		ahead->has_decoded_chunk = decoded_chunk->size;
		ahead->text = (struct bytes){ decoded_chunk->text, decoded_chunk->size };
		ahead->file_offset = decoded_chunk->file_offset;
		if (!decoded_chunk->size)
			return decoded_chunk->error;

		const int error = decoded_chunk->has_point
					  ? ahead->receiver.record(ahead->receiver.context,
								   &decoded_chunk->point)
					  : 0;

		if (error)
			return error;
	}
	*got = MIN(size, ahead->text.size);
	memcpy(buffer, ahead->text.data, *got);
	bytes_skip(&ahead->text, *got);
	return 0;
}

uint64_t read_ahead_file_offset(const struct read_ahead *ahead)
{
	return ahead->file_offset;
}
