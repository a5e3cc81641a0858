#include "io/cache_release.h"

#include "io/batch_reader.h"

#include <fcntl.h>
#include <sys/param.h>

enum {
	LEG = 32 << 20, /* its middle lies beyond what the kernel has read ahead */
	BEAT_EVERY = 1 << 20
};

static void start_leg(struct trail *trail)
{
	const uint64_t start = trail->start = trail->reached;

	trail->was_cold = start < trail->size &&
			  !reader_is_cached(trail->fd, start + MIN(trail->size - start, LEG) / 2);
}

void trail_start(struct trail *trail, struct pulse *pulse, int fd, uint64_t size)
{
	*trail = (struct trail){ .pulse = pulse, .fd = fd, .size = size };
	start_leg(trail);
}

void trail_end(const struct trail *trail)
{
	if (trail->was_cold && trail->reached > trail->start)
		posix_fadvise(trail->fd, (off_t)trail->start,
			      (off_t)(trail->reached - trail->start), POSIX_FADV_DONTNEED);
}

int trail_reach(struct trail *trail, uint64_t offset)
{
	if (!trail || offset <= trail->reached)
		return 0;

	const bool beats = offset / BEAT_EVERY > trail->reached / BEAT_EVERY;

	trail->reached = offset;
	if (offset - trail->start >= LEG) {
		trail_end(trail);
		start_leg(trail);
	}
	return beats ? pulse_beat(trail->pulse) : 0;
}
