#include "io/cache_release.h"

#include <sys/param.h>

enum {
	STEP = 32 << 20, /* its middle lies beyond what the kernel has read ahead */
	POLL_EVERY = 1 << 20
};

static void start_step(struct cache_release *release)
{
	const uint64_t start = release->start = release->reached;

	release->was_cold = start < release->end &&
			    !byte_source_is_cached(release->source,
						   start + MIN(release->end - start, STEP) / 2);
}

void cache_release_start(struct cache_release *release, struct progress *progress,
			 struct byte_source *source, uint64_t from, uint64_t end)
{
	*release = (struct cache_release){
		.progress = progress, .source = source, .end = end, .reached = from
	};
	start_step(release);
}

void cache_release_end(const struct cache_release *release)
{
	if (release->was_cold && release->reached > release->start)
		byte_source_advise(release->source, ADVICE_DONT_NEED, release->start,
				   release->reached - release->start);
}

int cache_release_advance(struct cache_release *release, uint64_t offset)
{
	if (!release || offset <= release->reached)
		return 0;

	const bool polls = offset / POLL_EVERY > release->reached / POLL_EVERY;

	release->reached = offset;
	if (offset - release->start >= STEP) {
		cache_release_end(release);
		start_step(release);
	}
	return polls ? progress_poll(release->progress) : 0;
}
