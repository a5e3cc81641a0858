/* Gives timestamps the zone and the year that they lack. The zone is that of TZ. The year is the
 * latest that does not put the time more than a day after the file's mtime. */
#ifndef LIB_TIME_TIME_RESOLVER_H
#define LIB_TIME_TIME_RESOLVER_H

#include "time/local_zone.h"
#include "time/time_fields.h"

#include <stddef.h>

/* For one thread. Zero it, and set the mtime. */
struct time_resolver {
	struct local_zone zone;
	struct instant latest; /* that a time with no year can be */
	int latest_year;       /* in any zone */
};

/* As in struct file_version. */
void time_resolver_set_mtime(struct time_resolver *resolver, uint64_t mtime);

/* TIMESTAMP_NONE gives INSTANT_MIN. */
struct instant time_resolve(struct time_resolver *resolver, const struct timestamp *timestamp);

enum {
	RESOLVED_SPANS_MAX = 8
};

/* Gives spans, and their number, that hold the moments of all the timestamps of one kind whose
 * seconds lie in `written`, whatever their offsets. */
size_t time_resolve_span(struct time_resolver *resolver, enum timestamp_kind kind,
			 struct time_span written, struct time_span out[static RESOLVED_SPANS_MAX]);

#endif
