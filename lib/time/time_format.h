/* Timestamps in a form that the user gives: a format of strptime(3), in the C locale, where %f also
 * stands for the digits of a fraction. */
#ifndef LIB_TIME_TIME_FORMAT_H
#define LIB_TIME_TIME_FORMAT_H

#include "time/time_fields.h"

#include <locale.h>
#include <stddef.h>

enum {
	TIME_FORMAT_SIZE_MAX = 255
};

/* Threads may share it. */
struct time_format {
	char whole[TIME_FORMAT_SIZE_MAX + 1];		/* without its %f */
	char before_fraction[TIME_FORMAT_SIZE_MAX + 1]; /* empty if it has no %f */
	bool has_year, has_zone;
	locale_t locale;
};

/* Fails with FSIEVE_E_TIME_FORMAT, or -ENOMEM. */
int time_format_new(struct time_format **out, const char *text);
void time_format_free(struct time_format *format);

/* The first timestamp in these bytes, of which there are at most TIMESTAMP_REACH. */
bool time_format_find(const struct time_format *format, const uint8_t *line, size_t size,
		      struct timestamp *out);

#endif
