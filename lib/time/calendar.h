/* Moments, and the Gregorian calendar. format/timestamp.h says what a civil time is. */
#ifndef LIB_TIME_CALENDAR_H
#define LIB_TIME_CALENDAR_H

#include <stdbool.h>
#include <stdint.h>

enum {
	SECONDS_PER_DAY = 86400,
	NANOS_PER_SECOND = 1000000000
};

struct instant {
	int64_t seconds; /* since 1970, in UTC */
	uint32_t nanos;
};

/* Before and after every time that can be written. */
#define INSTANT_MIN ((struct instant){ INT64_MIN, 0 })
#define INSTANT_MAX ((struct instant){ INT64_MAX, 0 })

static inline bool instant_before(struct instant a, struct instant b)
{
	return a.seconds < b.seconds || (a.seconds == b.seconds && a.nanos < b.nanos);
}

static inline int64_t floor_divide(int64_t number, int64_t divisor)
{
	return number / divisor - (number % divisor < 0);
}

static inline struct instant instant_from_nanos(int64_t nanos)
{
	const int64_t rest = nanos % NANOS_PER_SECOND;

	return (struct instant){ floor_divide(nanos, NANOS_PER_SECOND),
				 (uint32_t)(rest < 0 ? rest + NANOS_PER_SECOND : rest) };
}

static inline bool is_leap_year(int year)
{
	return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

/* Months and days count from 1. */
static inline bool is_valid_date(int year, int month, int day)
{
	static const uint8_t lengths[] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };

	return month >= 1 && month <= 12 && day >= 1 &&
	       (day <= lengths[month - 1] || (month == 2 && day == 29 && is_leap_year(year)));
}

/* The civil time at which a day starts. The year is 0 or later. */
static inline int64_t civil_midnight(int year, int month, int day)
{
	/* Years start in March, so that a leap day comes last, and 400 early, to be positive. */
	const unsigned years = (unsigned)(year + 400 - (month <= 2));
	const unsigned months = (unsigned)(month <= 2 ? month + 9 : month - 3);
	const unsigned days = years * 365 + years / 4 - years / 100 + years / 400 +
			      (months * 153 + 2) / 5 + (unsigned)day - 1;

	return ((int64_t)days - 865565) * SECONDS_PER_DAY;
}

#endif
