/*
 * Holds the frames of a container that have been read and checked, by number. Nothing is evicted,
 * so a frame stays where it is until the cache is cleared or released. Threads may share one.
 *
 *     frame_cache_resize(&cache, count);                   on a zeroed struct
 *     frame_cache_get(&cache, number);                     and if that gives NULL:
 *     bytes = frame_cache_allocate(&cache, size);
 *     frame_cache_put(&cache, number, bytes);
 *     frame_cache_release(&cache);
 */
#ifndef FORMAT_FRAME_CACHE_H
#define FORMAT_FRAME_CACHE_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	FRAME_GROUP_SIZE = 128
};

struct frame_group {
	const uint8_t *_Atomic frames[FRAME_GROUP_SIZE];
};

struct frame_cache {
	struct frame_group *_Atomic *groups; /* each is made when it is first needed */
	size_t group_count;

	pthread_mutex_t lock; /* for the rest, and for making a group */
	struct slab *slabs, *spare_slabs;
	uint8_t *room; /* what is left of the newest slab */
	size_t room_size, total_size;
	size_t expected_size; /* what the owner means to read into it, if that is known */
};

/* Makes places for this many frames, and keeps those it has. Not while it is shared. */
int frame_cache_resize(struct frame_cache *cache, uint64_t count);
/* Forgets every frame, but keeps the memory: fresh pages would have to be cleared by the kernel,
 * which takes longer than filling them. Not while it is shared. */
void frame_cache_clear(struct frame_cache *cache);
void frame_cache_release(struct frame_cache *cache);

/* Memory that lasts as long as the cache, aligned to 8 bytes; or NULL. */
uint8_t *frame_cache_allocate(struct frame_cache *cache, size_t size);
/* False if there is no memory. */
bool frame_cache_put(struct frame_cache *cache, uint64_t number, const uint8_t *frame);

static inline const uint8_t *frame_cache_get(const struct frame_cache *cache, uint64_t number)
{
	const struct frame_group *group = atomic_load_explicit(
		&cache->groups[number / FRAME_GROUP_SIZE], memory_order_acquire);

	return group ? atomic_load_explicit(&group->frames[number % FRAME_GROUP_SIZE],
					    memory_order_acquire)
		     : NULL;
}

#endif
