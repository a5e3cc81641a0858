#include "io/cache_release.h"

#include "io/batch_reader.h"

#include <fcntl.h>
#include <sys/param.h>

enum {
	LEG = 32 << 20, /* its middle lies beyond what the kernel has read ahead */
	BEAT_EVERY = 1 << 20
};

static void start_leg(struct cache_release *cache_release)
{
	const uint64_t start = cache_release->start = cache_release->reached;

	cache_release->was_cold =
		start < cache_release->size &&
		!reader_is_cached(cache_release->fd,
				  start + MIN(cache_release->size - start, LEG) / 2);
}

void cache_release_start(struct cache_release *cache_release, struct progress *progress, int fd,
			 uint64_t size)
{
	*cache_release = (struct cache_release){ .progress = progress, .fd = fd, .size = size };
	start_leg(cache_release);
}

void cache_release_end(const struct cache_release *cache_release)
{
	if (cache_release->was_cold && cache_release->reached > cache_release->start)
		posix_fadvise(cache_release->fd, (off_t)cache_release->start,
			      (off_t)(cache_release->reached - cache_release->start),
			      POSIX_FADV_DONTNEED);
}

int cache_release_advance(struct cache_release *cache_release, uint64_t offset)
{
	if (!cache_release || offset <= cache_release->reached)
		return 0;

	const bool beats = offset / BEAT_EVERY > cache_release->reached / BEAT_EVERY;

	cache_release->reached = offset;
	if (offset - cache_release->start >= LEG) {
		cache_release_end(cache_release);
		start_leg(cache_release);
	}
	return beats ? progress_poll(cache_release->progress) : 0;
}
