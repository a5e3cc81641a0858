#include "format/frame_cache.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23 /* kernels before 5.14 refuse it, which does no harm */
#endif

enum {
	SMALL_SLAB = 64 << 10,
	HUGE_PAGE = 2 << 20,
	/* Clearing a huge page costs about as much as faulting in this much in small ones. */
	HUGE_FROM = 512 << 10
};

struct slab {
	struct slab *next;
	size_t size;
};

int frame_cache_resize(struct frame_cache *cache, uint64_t count)
{
	const size_t group_count = (size_t)(count / FRAME_GROUP_SIZE) + 1;

	if (group_count <= cache->group_count)
		return 0;

	struct frame_group *_Atomic *groups = calloc(group_count, sizeof *groups);

	if (!groups)
		return -ENOMEM;
	if (!cache->groups)
		pthread_mutex_init(&cache->lock, NULL);
	for (size_t i = 0; cache->groups && i < cache->group_count; i++)
		atomic_init(&groups[i], cache->groups[i]);
	free(cache->groups);
	cache->groups = groups;
	cache->group_count = group_count;
	return 0;
}

static void move_slab(struct slab **from, struct slab **to)
{
	struct slab *slab = *from;

	*from = slab->next;
	slab->next = *to;
	*to = slab;
}

void frame_cache_clear(struct frame_cache *cache)
{
	for (size_t i = 0; i < cache->group_count; i++)
		atomic_store_explicit(&cache->groups[i], NULL, memory_order_relaxed);
	while (cache->slabs)
		move_slab(&cache->slabs, &cache->spare_slabs);
	cache->room_size = 0;
}

void frame_cache_release(struct frame_cache *cache)
{
	frame_cache_clear(cache);
	while (cache->spare_slabs) {
		struct slab *slab = cache->spare_slabs;

		cache->spare_slabs = slab->next;
		free(slab);
	}
	if (cache->groups)
		pthread_mutex_destroy(&cache->lock);
	free(cache->groups);
	*cache = (struct frame_cache){ 0 };
}

/* One call is cheaper than a fault for each page. Most searches never fill their first slab. */
static void fault_in(void *memory, size_t size)
{
	const size_t page = (size_t)sysconf(_SC_PAGESIZE), skipped = -(uintptr_t)memory % page;

	if (size > skipped)
		madvise((uint8_t *)memory + skipped, (size - skipped) / page * page,
			MADV_POPULATE_WRITE);
}

static bool add_spare_slab(struct frame_cache *cache, size_t least)
{
	const bool is_huge = cache->total_size >= HUGE_FROM || cache->expected_size >= HUGE_FROM;
	const size_t unit = is_huge ? HUGE_PAGE : SMALL_SLAB;
	const size_t size = (sizeof(struct slab) + least + unit - 1) / unit * unit;
	struct slab *slab = is_huge ? aligned_alloc(HUGE_PAGE, size) : malloc(size);

	if (!slab)
		return false;
	if (is_huge)
		madvise(slab, size, MADV_HUGEPAGE);
	else if (cache->total_size)
		fault_in(slab, size);
	*slab = (struct slab){ cache->spare_slabs, size };
	cache->spare_slabs = slab;
	cache->total_size += size;
	return true;
}

static void *allocate_locked(struct frame_cache *cache, size_t size)
{
	size = (size + 7) & ~(size_t)7;
	if (size > cache->room_size) {
		const struct slab *spare = cache->spare_slabs;

		if ((!spare || spare->size - sizeof *spare < size) && !add_spare_slab(cache, size))
			return NULL;
		move_slab(&cache->spare_slabs, &cache->slabs);
		cache->room = (uint8_t *)(cache->slabs + 1);
		cache->room_size = cache->slabs->size - sizeof *spare;
	}
	cache->room += size;
	cache->room_size -= size;
	return cache->room - size;
}

uint8_t *frame_cache_allocate(struct frame_cache *cache, size_t size)
{
	pthread_mutex_lock(&cache->lock);

	uint8_t *bytes = allocate_locked(cache, size);

	pthread_mutex_unlock(&cache->lock);
	return bytes;
}

static struct frame_group *make_group(struct frame_cache *cache, size_t position)
{
	pthread_mutex_lock(&cache->lock);

	struct frame_group *group = cache->groups[position];

	if (!group && (group = allocate_locked(cache, sizeof *group))) {
		memset(group, 0, sizeof *group);
		cache->groups[position] = group;
	}
	pthread_mutex_unlock(&cache->lock);
	return group;
}

/* Two threads may each put a copy of one frame. Both copies stay valid. */
bool frame_cache_put(struct frame_cache *cache, uint64_t number, const uint8_t *frame)
{
	const size_t position = (size_t)(number / FRAME_GROUP_SIZE);
	struct frame_group *group = cache->groups[position];

	if (!group)
		group = make_group(cache, position);
	if (group)
		atomic_store_explicit(&group->frames[number % FRAME_GROUP_SIZE], frame,
				      memory_order_release);
	return group;
}
