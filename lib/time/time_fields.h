/* Makes a timestamp of the parts that were read. */
#ifndef LIB_TIME_TIME_FIELDS_H
#define LIB_TIME_TIME_FIELDS_H

#include "format/timestamp.h"
#include "time/calendar.h"

enum {
	TIMESTAMP_REACH = 1024 /* the bytes at the start of a line that are looked at */
};

/* The parts of a written time. */
struct time_fields {
	int year, month, day, hour, minute, second;
	uint32_t nanos;
	int32_t offset;
	bool has_year, has_zone;
};

/* False if there is no such date or time of day. A leap second counts as the last moment of its
 * minute. */
static inline bool timestamp_from_fields(const struct time_fields *fields, struct timestamp *out)
{
	const int year = fields->has_year ? fields->year : YEARLESS_YEAR;
	const bool leaps = fields->second == 60;

	if (!is_valid_date(year, fields->month, fields->day) || fields->hour > 23 ||
	    fields->minute > 59 || fields->second > 60)
		return false;

	const int of_day = fields->hour * 3600 + fields->minute * 60 + fields->second - leaps;

	out->seconds = civil_midnight(year, fields->month, fields->day) + of_day;
	out->nanos = leaps ? NANOS_PER_SECOND - 1 : fields->nanos;
	if (fields->has_year) {
		out->seconds -= fields->offset;
		out->offset = 0;
		out->kind = fields->has_zone ? TIMESTAMP_ABSOLUTE : TIMESTAMP_LOCAL;
	} else {
		out->offset = fields->offset;
		out->kind = fields->has_zone ? TIMESTAMP_YEARLESS_ZONED : TIMESTAMP_YEARLESS;
	}
	return true;
}

#endif
