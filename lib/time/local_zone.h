/* Civil times in the zone of TZ, as moments. A time that a change of offset repeats or skips takes
 * the offset before the change. Call tzset() first. */
#ifndef LIB_TIME_LOCAL_ZONE_H
#define LIB_TIME_LOCAL_ZONE_H

#include "time/calendar.h"

/* The offsets of one civil day. */
struct zone_day {
	int64_t number;
	int64_t change; /* the first civil time that takes `after`; it may lie outside the day */
	int32_t before, after;
	bool is_known;
};

/* A cache, for one thread. Zeroed, it is ready. */
struct local_zone {
	struct zone_day days[8];
};

/* Seconds from `first` to `last`, both included. */
struct time_span {
	int64_t first, last;
};

int64_t local_zone_to_utc(struct local_zone *zone, int64_t civil);
/* The moments of all the civil times in a span. */
struct time_span local_zone_span_to_utc(struct local_zone *zone, struct time_span civil);

int64_t local_zone_from_utc(int64_t seconds);

#endif
