/* The TIME of --since and --until, as journalctl takes it. */
#ifndef LIB_TIME_TIME_ARGUMENT_H
#define LIB_TIME_TIME_ARGUMENT_H

#include "time/calendar.h"

enum {
	TIME_ARGUMENT_SIZE = 40
};

/* False if the text is no TIME. Call tzset() first. */
bool time_argument_parse(const char *text, struct instant now, struct instant *out);

/* Writes the TIME that means this moment always and in every zone: @SECONDS[.FRACTION]. */
void time_argument_write(char text[static TIME_ARGUMENT_SIZE], struct instant moment);

#endif
