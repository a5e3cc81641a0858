/* When the next update of a root is due. Times are milliseconds on a clock that never goes back. */
#ifndef LIB_WATCH_UPDATE_SCHEDULE_H
#define LIB_WATCH_UPDATE_SCHEDULE_H

#include <stdbool.h>
#include <stdint.h>

#define NEVER UINT64_MAX

struct schedule {
	uint64_t delay, sweep;
	uint64_t quiet_at; /* when the changes so far will have settled */
	uint64_t deadline; /* for changes that never do */
	uint64_t not_before, sweep_at;
	uint64_t started_at, backoff;
};

uint64_t schedule_now(void);

/* The first update is due at once. */
void schedule_init(struct schedule *schedule, uint64_t delay, uint64_t sweep);
uint64_t schedule_due(const struct schedule *schedule);

void schedule_change(struct schedule *schedule, uint64_t now);
void schedule_by(struct schedule *schedule, uint64_t time);

void schedule_start(struct schedule *schedule, uint64_t now);
void schedule_finish(struct schedule *schedule, uint64_t now, bool failed);

#endif
