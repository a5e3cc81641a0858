#include "time/local_zone.h"

#include <sys/param.h>
#include <time.h>

static int32_t offset_at(int64_t seconds)
{
	const time_t moment = (time_t)seconds;
	struct tm parts;

	return localtime_r(&moment, &parts) ? (int32_t)parts.tm_gmtoff : 0;
}

int64_t local_zone_from_utc(int64_t seconds)
{
	return seconds + offset_at(seconds);
}

/* No offset is as large as a day, and no zone has changed twice within three days. */
static struct zone_day look_up_day(int64_t number)
{
	int64_t low = (number - 1) * SECONDS_PER_DAY, high = (number + 2) * SECONDS_PER_DAY;
	const int32_t before = offset_at(low), after = offset_at(high);

	while (before != after && high - low > 1) {
		const int64_t middle = low + (high - low) / 2;

		if (offset_at(middle) == before)
			low = middle;
		else
			high = middle;
	}
	return (struct zone_day){ number, high + MAX(before, after), before, after, true };
}

static inline const struct zone_day *day_of(struct local_zone *zone, int64_t civil)
{
	const int64_t number = floor_divide(civil, SECONDS_PER_DAY);
	struct zone_day *day =
		&zone->days[(uint64_t)number % (sizeof zone->days / sizeof *zone->days)];

	if (!day->is_known || day->number != number)
		*day = look_up_day(number);
	return day;
}

int64_t local_zone_to_utc(struct local_zone *zone, int64_t civil)
{
	const struct zone_day *day = day_of(zone, civil);

	return civil - (civil < day->change ? day->before : day->after);
}

/* The times of a skipped hour come out later than those that follow them, so the ends of the span
 * need not stay its ends. */
struct time_span local_zone_span_to_utc(struct local_zone *zone, struct time_span civil)
{
	struct time_span span = { local_zone_to_utc(zone, civil.first),
				  local_zone_to_utc(zone, civil.last) };
	const struct zone_day *day = day_of(zone, civil.first);

	if (civil.first < day->change && day->change <= civil.last)
		span.first = MIN(span.first, day->change - day->after);
	day = day_of(zone, civil.last);
	if (civil.first < day->change && day->change <= civil.last)
		span.last = MAX(span.last, day->change - 1 - day->before);
	return span;
}
