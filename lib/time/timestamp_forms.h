/*
 * The forms of timestamp that fsieve-grep(1) lists. Each is an epoch or holds a clock, HH:MM:SS, so
 * a search looks for those, and then calls these to read what stands around them.
 *
 * Both read only from `line` to before `end`.
 */
#ifndef LIB_TIME_TIMESTAMP_FORMS_H
#define LIB_TIME_TIMESTAMP_FORMS_H

#include "time/time_fields.h"

/* Whether a timestamp has its first colon of the clock here. */
bool read_clock_timestamp(const uint8_t *line, const uint8_t *colon, const uint8_t *end,
			  struct timestamp *out);
/* Whether an epoch starts here. */
bool read_epoch_timestamp(const uint8_t *line, const uint8_t *at, const uint8_t *end,
			  struct timestamp *out);

#endif
