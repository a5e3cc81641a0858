#include "time/time_resolver.h"

#include <sys/param.h>

#define LEAP_DAY civil_midnight(YEARLESS_YEAR, 2, 29)
#define AFTER_LEAP_DAY civil_midnight(YEARLESS_YEAR, 3, 1)

void time_resolver_set_mtime(struct time_resolver *resolver, uint64_t mtime)
{
	resolver->latest = instant_from_nanos((int64_t)mtime);
	resolver->latest.seconds += SECONDS_PER_DAY;

	const int64_t civil = resolver->latest.seconds + SECONDS_PER_DAY;
	int year = 1971 + (int)(civil / SECONDS_PER_DAY / 365);

	while (civil_midnight(year, 1, 1) > civil)
		year--;
	resolver->latest_year = year;
}

static bool is_on_leap_day(int64_t yearless)
{
	return yearless >= LEAP_DAY && yearless < AFTER_LEAP_DAY;
}

/* In a year without one, the leap day falls on 1 March. */
static inline int64_t in_year(int64_t yearless, int year)
{
	if (yearless >= AFTER_LEAP_DAY)
		return yearless - AFTER_LEAP_DAY + civil_midnight(year, 3, 1);
	return yearless - civil_midnight(YEARLESS_YEAR, 1, 1) + civil_midnight(year, 1, 1);
}

static struct instant resolve_yearless(struct time_resolver *resolver,
				       const struct timestamp *timestamp)
{
	for (int year = resolver->latest_year;; year--) {
		const int64_t civil = in_year(timestamp->seconds, year);

		if (civil - SECONDS_PER_DAY > resolver->latest.seconds ||
		    (is_on_leap_day(timestamp->seconds) && !is_leap_year(year)))
			continue;

		const struct instant moment = { timestamp->kind == TIMESTAMP_YEARLESS
							? local_zone_to_utc(&resolver->zone, civil)
							: civil - timestamp->offset,
						timestamp->nanos };

		if (!instant_before(resolver->latest, moment))
			return moment;
	}
}

struct instant time_resolve(struct time_resolver *resolver, const struct timestamp *timestamp)
{
	switch (timestamp->kind) {
	case TIMESTAMP_ABSOLUTE:
		return (struct instant){ timestamp->seconds, timestamp->nanos };
	case TIMESTAMP_LOCAL:
		return (struct instant){ local_zone_to_utc(&resolver->zone, timestamp->seconds),
					 timestamp->nanos };
	case TIMESTAMP_YEARLESS:
	case TIMESTAMP_YEARLESS_ZONED:
		return resolve_yearless(resolver, timestamp);
	default:
		return INSTANT_MIN;
	}
}

/* For a span that is the leap day or a part of it, or has none of it. There are at most three
 * years in which some of its times may fall, and at most two for the leap day. */
static size_t resolve_in_years(struct time_resolver *resolver, enum timestamp_kind kind,
			       struct time_span written, struct time_span *out)
{
	const int64_t latest = resolver->latest.seconds;
	size_t count = 0;

	for (int year = resolver->latest_year; written.first <= written.last; year--) {
		struct time_span span = { in_year(written.first, year),
					  in_year(written.last, year) };

		if (span.first - SECONDS_PER_DAY > latest ||
		    (is_on_leap_day(written.first) && !is_leap_year(year)))
			continue;
		span = kind == TIMESTAMP_YEARLESS
			       ? local_zone_span_to_utc(&resolver->zone, span)
			       : (struct time_span){ span.first - SECONDS_PER_DAY,
						     span.last + SECONDS_PER_DAY };
		if (span.first <= latest)
			out[count++] = (struct time_span){ span.first, MIN(span.last, latest) };
		if (span.last < latest)
			break;
	}
	return count;
}

size_t time_resolve_span(struct time_resolver *resolver, enum timestamp_kind kind,
			 struct time_span written, struct time_span out[static RESOLVED_SPANS_MAX])
{
	if (kind == TIMESTAMP_ABSOLUTE || kind == TIMESTAMP_LOCAL) {
		*out = kind == TIMESTAMP_LOCAL ? local_zone_span_to_utc(&resolver->zone, written)
					       : written;
		return 1;
	}

	const struct time_span parts[] = { { civil_midnight(YEARLESS_YEAR, 1, 1), LEAP_DAY - 1 },
					   { LEAP_DAY, AFTER_LEAP_DAY - 1 },
					   { AFTER_LEAP_DAY,
					     civil_midnight(YEARLESS_YEAR + 1, 1, 1) - 1 } };
	size_t count = 0;

	for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
		count += resolve_in_years(resolver, kind,
					  (struct time_span){ MAX(written.first, parts[i].first),
							      MIN(written.last, parts[i].last) },
					  out + count);
	return count;
}
