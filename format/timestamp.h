/* A time as a line of text gives it. Which moment that is may depend on the zone of a search and on
 * the file's mtime, so neither is applied to what an index stores. */
#ifndef FORMAT_TIMESTAMP_H
#define FORMAT_TIMESTAMP_H

#include <stdbool.h>
#include <stdint.h>

enum {
	YEARLESS_YEAR = 2000, /* stands in for a missing year; it has a leap day */
	YEARLESS_START = 946684800,
	YEARLESS_END = 978307200
};

/* A civil time is a date and a time of day, in seconds since 1970 as though it were in UTC. */
enum timestamp_kind {
	TIMESTAMP_NONE,
	TIMESTAMP_ABSOLUTE,	  /* `seconds` is in UTC */
	TIMESTAMP_LOCAL,	  /* `seconds` is a civil time */
	TIMESTAMP_YEARLESS,	  /* `seconds` is a civil time in YEARLESS_YEAR */
	TIMESTAMP_YEARLESS_ZONED, /* the same, `offset` seconds east of UTC */
	TIMESTAMP_UNKNOWN	  /* only reading the text can tell */
};

struct timestamp {
	int64_t seconds;
	uint32_t nanos;
	int32_t offset;
	enum timestamp_kind kind;
};

static inline bool timestamp_is_yearless(const struct timestamp *timestamp)
{
	return timestamp->kind == TIMESTAMP_YEARLESS || timestamp->kind == TIMESTAMP_YEARLESS_ZONED;
}

#endif
