/*
 * Finds the places where one of a few dozen short strings may start, 32 places at a time. The
 * strings are shared out among eight buckets. For each of their bytes, one table says which buckets
 * allow its low four bits, and another its high four. The method is known as Teddy.
 *
 *     for (; nibble_filter_next(&filter, bytes, size, &at); at++)
 *             if (one of the strings is there) ... else nibble_filter_false_alarm(&filter);
 *     search on from `at` in another way
 */
#ifndef LIB_MATCH_NIBBLE_FILTER_H
#define LIB_MATCH_NIBBLE_FILTER_H

#include "match/line_text.h"

enum {
	NIBBLE_BUCKETS = 8,
	NIBBLE_BYTES = 6,
	NIBBLE_ALARM_COST = 64 /* bytes that another way would get through in the time */
};

/* A zeroed struct is not in use. */
struct nibble_filter {
	uint8_t low[NIBBLE_BYTES][16], high[NIBBLE_BYTES][16];
	size_t count;	/* of strings */
	int64_t credit; /* bytes skipped, less the cost of false alarms; in use while positive */
};

/* Takes up to NIBBLE_BYTES of the string. Only the bits under `mask` count, unless that is NULL. */
void nibble_filter_add(struct nibble_filter *filter, unsigned bucket, const uint8_t *value,
		       const uint8_t *mask, size_t size);

static inline bool nibble_filter_is_in_use(const struct nibble_filter *filter)
{
	return filter->credit > 0;
}

/* Moves *at on to the next place that passes. False if it stopped for another reason: under
 * NIBBLE_BYTES are left, or the filter is not in use. */
bool nibble_filter_next(struct nibble_filter *filter, const uint8_t *bytes, size_t size,
			size_t *at);

/* Too many of these put the filter out of use. */
static inline void nibble_filter_false_alarm(struct nibble_filter *filter)
{
	filter->credit -= NIBBLE_ALARM_COST;
}

/* Where that call stops, by the vector kernel's plain twin. */
size_t nibble_filter_skip_plain(const struct nibble_filter *filter, const uint8_t *bytes,
				size_t from, size_t size);

#endif
