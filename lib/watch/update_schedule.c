#include "watch/update_schedule.h"

#include <sys/param.h>
#include <time.h>

enum {
	DEADLINE_DELAYS = 10,
	PAUSE_FACTOR =
		4, /* a root that keeps changing is updated for a fifth of the time at most */
	PAUSE_DELAYS_MAX = 30,
	BACKOFF_MAX = 60000
};

uint64_t schedule_now(void)
{
	struct timespec now = { 0 };

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

void schedule_init(struct schedule *schedule, uint64_t delay, uint64_t sweep)
{
	*schedule = (struct schedule){ .delay = delay, .sweep = sweep, .sweep_at = NEVER };
}

uint64_t schedule_due(const struct schedule *schedule)
{
	const uint64_t due = MIN(MIN(schedule->quiet_at, schedule->deadline), schedule->sweep_at);

	return due > schedule->not_before ? due : schedule->not_before;
}

void schedule_change(struct schedule *schedule, uint64_t now)
{
	schedule->quiet_at = now + schedule->delay;
	schedule_by(schedule, now + DEADLINE_DELAYS * schedule->delay);
}

void schedule_by(struct schedule *schedule, uint64_t time)
{
	schedule->deadline = MIN(schedule->deadline, time);
}

void schedule_start(struct schedule *schedule, uint64_t now)
{
	schedule->quiet_at = schedule->deadline = NEVER;
	schedule->started_at = now;
}

void schedule_finish(struct schedule *schedule, uint64_t now, bool failed)
{
	if (failed) {
		schedule->backoff = MIN(2 * schedule->backoff + schedule->delay, BACKOFF_MAX);
		schedule->not_before = schedule->deadline = now + schedule->backoff;
		return;
	}
	schedule->backoff = 0;
	schedule->sweep_at = schedule->sweep ? now + schedule->sweep : NEVER;
	schedule->not_before = now + MIN(PAUSE_FACTOR * (now - schedule->started_at),
					 PAUSE_DELAYS_MAX * schedule->delay);
}
