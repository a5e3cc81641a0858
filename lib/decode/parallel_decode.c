#include "decode/parallel_decode.h"

#include "base/thread.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
	MEMORY_MAX = 112 << 20,
	HELPERS_MAX = 16,
	SLOTS_MAX = HELPERS_MAX + 2, /* one is being read, and one waits for a helper */
	SLOTS_MIN = 2,
	BLOCK_TEXT_MIN = 16 << 10 /* less is not worth handing over */
};

struct slot {
	struct block_span span;
	struct buffer packed, text;
	bool is_done, is_sound;
};

struct block_pool {
	struct block_reader reader;
	struct spare_threads *spare;
	int borrowed;
	pthread_t helpers[HELPERS_MAX];
	size_t helper_count;
	struct slot slots[SLOTS_MAX];
	size_t slot_count; /* as many as memory allows */
	uint64_t found_to; /* the bit at which the last block that was found ends */
	uint64_t dropped;  /* blocks whose slots are free again */

	pthread_mutex_t lock; /* guards the rest, and each `is_done` */
	pthread_cond_t has_work, has_result;
	uint64_t added, begun;
	atomic_bool is_stopped;
};

/* Its bytes are held in the input and in a slot. */
static size_t memory_of(const struct block_span *span)
{
	return span->text_max + 2 * span->size;
}

static struct slot *slot_of(struct block_pool *pool, uint64_t number)
{
	return &pool->slots[number % pool->slot_count];
}

/* The reader mostly waits, which leaves room for one more. */
static size_t helpers_max(const struct block_pool *pool)
{
	return (size_t)pool->borrowed + 1;
}

static size_t slots_wanted(const struct block_pool *pool)
{
	return MIN(helpers_max(pool) + 2, pool->slot_count);
}

static void borrow_threads(struct block_pool *pool)
{
	pool->borrowed += spare_threads_borrow(
		pool->spare, (int)MIN(pool->slot_count, HELPERS_MAX) - 1 - pool->borrowed);
}

static bool decode_slot(const struct block_pool *pool, void **state, struct slot *slot)
{
	const struct codec *codec = pool->reader.codec;
	const struct block_span *span = &slot->span;
	struct buffer *text = &slot->text;
	struct input_buffer input = { .unread = { slot->packed.data, span->size },
				      .fetched = span->start / 8 + span->size,
				      .ended = true };
	int status = codec->start(state, &input);

	text->size = 0;
	if (status || !codec->set_place(*state, &span->place) ||
	    buffer_reserve(text, span->text_max + CODEC_OUTPUT_SIZE))
		return false;
	while (!status && text->size <= span->text_max && !pool->is_stopped) {
		struct bytes more = { 0 };

		status = codec->step(*state, &input, text->data + text->size, &more);
		text->size += more.size;
	}
	return status == CODEC_INDEPENDENT_BLOCK &&
	       input_offset(&input) * 8 + codec->get_place(*state).bit == span->end;
}

static void *help(void *context)
{
	struct block_pool *pool = context;
	void *state = NULL;

	pthread_mutex_lock(&pool->lock);
	while (!pool->is_stopped) {
		if (pool->begun == pool->added) {
			pthread_cond_wait(&pool->has_work, &pool->lock);
			continue;
		}
		struct slot *slot = slot_of(pool, pool->begun++);

		pthread_mutex_unlock(&pool->lock);
		slot->is_sound = decode_slot(pool, &state, slot);
		pthread_mutex_lock(&pool->lock);
		slot->is_done = true;
		pthread_cond_signal(&pool->has_result);
	}
	pthread_mutex_unlock(&pool->lock);
	if (state)
		pool->reader.codec->free(state);
	return NULL;
}

static uint64_t position_of(const struct block_reader *reader)
{
	return input_offset(reader->input) * 8 + reader->codec->get_place(reader->state).bit;
}

static bool find_block(const struct block_reader *reader, uint64_t from, size_t memory_max,
		       struct block_span *span)
{
	return reader->codec->find_block(reader->state, reader->input, from, memory_max / 2,
					 span) &&
	       memory_of(span) <= memory_max;
}

struct block_pool *block_pool_new(const struct block_reader *reader, struct spare_threads *spare)
{
	struct block_span span;

	if (spare->count <= 0 || spare->are_decoding ||
	    !find_block(reader, position_of(reader), MEMORY_MAX / SLOTS_MIN, &span) ||
	    span.text_max < BLOCK_TEXT_MIN || atomic_exchange(&spare->are_decoding, true))
		return NULL;

	/* Later blocks may pack less well. */
	const size_t affordable = MAX(MEMORY_MAX / (memory_of(&span) + span.size), SLOTS_MIN);
	struct block_pool *pool = malloc(sizeof *pool);

	if (!pool) {
		spare->are_decoding = false;
		return NULL;
	}
	/* The reader decodes the first block itself, since a search may need only its start. */
	*pool = (struct block_pool){ .reader = *reader,
				     .spare = spare,
				     .slot_count = MIN(affordable, SLOTS_MAX),
				     .found_to = span.end,
				     .lock = PTHREAD_MUTEX_INITIALIZER,
				     .has_work = PTHREAD_COND_INITIALIZER,
				     .has_result = PTHREAD_COND_INITIALIZER };
	return pool;
}

void block_pool_free(struct block_pool *pool)
{
	if (!pool)
		return;
	pthread_mutex_lock(&pool->lock);
	pool->is_stopped = true;
	pthread_cond_broadcast(&pool->has_work);
	pthread_mutex_unlock(&pool->lock);
	for (size_t i = 0; i < pool->helper_count; i++)
		pthread_join(pool->helpers[i], NULL);
	for (size_t i = 0; i < pool->slot_count; i++) {
		buffer_release(&pool->slots[i].packed);
		buffer_release(&pool->slots[i].text);
	}
	pthread_cond_destroy(&pool->has_work);
	pthread_cond_destroy(&pool->has_result);
	pthread_mutex_destroy(&pool->lock);
	spare_threads_add(pool->spare, pool->borrowed);
	pool->spare->are_decoding = false;
	free(pool);
}

/* From the slot that was last to be dropped, so that only the slots in use take memory. */
static void reuse_buffers(struct block_pool *pool, struct slot *slot)
{
	struct slot *free_slot = slot_of(pool, pool->added + pool->slot_count - slots_wanted(pool));

	if (slot->text.data || free_slot == slot)
		return;
	buffer_release(&slot->packed);
	*slot = (struct slot){ .packed = free_slot->packed, .text = free_slot->text };
	*free_slot = (struct slot){ 0 };
}

static bool add_block(struct block_pool *pool)
{
	const struct input_buffer *input = pool->reader.input;
	struct slot *slot = slot_of(pool, pool->added);

	reuse_buffers(pool, slot);
	slot->packed.size = 0;
	if (!find_block(&pool->reader, pool->found_to, MEMORY_MAX / pool->slot_count,
			&slot->span) ||
	    buffer_append(&slot->packed,
			  input->unread.data + (slot->span.start / 8 - input_offset(input)),
			  slot->span.size))
		return false;
	if (pool->helper_count < helpers_max(pool) &&
	    thread_start(&pool->helpers[pool->helper_count], help, pool))
		pool->helper_count++;
	if (!pool->helper_count)
		return false;
	pool->found_to = slot->span.end;
	pthread_mutex_lock(&pool->lock);
	slot->is_done = false;
	pool->added++;
	pthread_cond_signal(&pool->has_work);
	pthread_mutex_unlock(&pool->lock);
	return true;
}

static void wait_for(struct block_pool *pool, const struct slot *slot)
{
	pthread_mutex_lock(&pool->lock);
	while (!slot->is_done)
		pthread_cond_wait(&pool->has_result, &pool->lock);
	pthread_mutex_unlock(&pool->lock);
}

bool block_pool_take(struct block_pool *pool, struct block_span *span, struct bytes *text)
{
	const uint64_t position = position_of(&pool->reader);

	for (; pool->dropped < pool->added && slot_of(pool, pool->dropped)->span.start < position;
	     pool->dropped++)
		wait_for(pool, slot_of(pool, pool->dropped));
	borrow_threads(pool);
	pool->found_to = MAX(pool->found_to, position);
	while (pool->added - pool->dropped < slots_wanted(pool) && add_block(pool))
		;

	const struct slot *slot = slot_of(pool, pool->dropped);

	if (pool->dropped == pool->added || slot->span.start != position)
		return false;
	wait_for(pool, slot);
	*span = slot->span;
	if (slot->is_sound)
		*text = (struct bytes){ slot->text.data, slot->text.size };
	return slot->is_sound;
}
