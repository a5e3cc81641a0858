/* The pieces that written times are made of. Each function reads at `at` and never at or past
 * `end`; those that give a pointer give the end of what they read. */
#ifndef LIB_TIME_TIME_SYNTAX_H
#define LIB_TIME_TIME_SYNTAX_H

#include "time/time_fields.h"

#include <stddef.h>
#include <string.h>

static inline bool is_digit(uint8_t byte)
{
	return (uint8_t)(byte - '0') <= 9;
}

static inline bool is_letter(uint8_t byte)
{
	return (uint8_t)((byte | 0x20) - 'a') < 26;
}

/* 0 at or past the end. */
static inline uint8_t peek(const uint8_t *at, size_t ahead, const uint8_t *end)
{
	return (size_t)(end - at) > ahead ? at[ahead] : 0;
}

static inline bool ends_word(const uint8_t *at, const uint8_t *end)
{
	return at == end || (!is_digit(*at) && !is_letter(*at));
}

/* Their value, or -1. Both bytes must be there. */
static inline int two_digits(const uint8_t *at)
{
	return is_digit(at[0]) && is_digit(at[1]) ? (at[0] - '0') * 10 + at[1] - '0' : -1;
}

static inline int four_digits(const uint8_t *at)
{
	const int high = two_digits(at), low = two_digits(at + 2);

	return (high | low) < 0 ? -1 : high * 100 + low;
}

/* Any number of digits, of which nine count. */
static inline const uint8_t *read_fraction(const uint8_t *at, const uint8_t *end, uint32_t *nanos)
{
	static const uint32_t weights[] = { 100000000, 10000000, 1000000, 100000, 10000,
					    1000,      100,	 10,	  1 };
	uint32_t sum = 0;

	for (size_t i = 0; at < end && is_digit(*at); i++, at++)
		if (i < 9)
			sum += (uint32_t)(*at - '0') * weights[i];
	*nanos = sum;
	return at;
}

/* +HH, +HHMM or +HH:MM, or the same with a minus. NULL if there is none. */
static inline const uint8_t *read_offset(const uint8_t *at, const uint8_t *end, int32_t *offset)
{
	if (end - at < 3 || (*at != '+' && *at != '-'))
		return NULL;

	const int hours = two_digits(at + 1);
	const uint8_t *rest = at + 3 + (peek(at, 3, end) == ':');
	int minutes = end - rest >= 2 ? two_digits(rest) : -1;

	rest = minutes < 0 ? at + 3 : rest + 2;
	minutes = minutes < 0 ? 0 : minutes;
	/* As in 14:00:05-14:00:10 or -12.5, it may be the start of something else. */
	if (hours < 0 || hours > 23 || minutes > 59 || !ends_word(rest, end) ||
	    (is_digit(peek(rest, 1, end)) && (*rest == ':' || *rest == '.')))
		return NULL;
	*offset = (*at == '-' ? -60 : 60) * (hours * 60 + minutes);
	return rest;
}

/* An optional zone after an optional space. */
static inline const uint8_t *read_zone(const uint8_t *at, const uint8_t *end,
				       struct time_fields *fields)
{
	const uint8_t *zone = at + (peek(at, 0, end) == ' '), *rest;

	if (peek(zone, 0, end) == 'Z') {
		rest = ends_word(zone + 1, end) ? zone + 1 : NULL;
	} else if (end - zone >= 3 && (!memcmp(zone, "UTC", 3) || !memcmp(zone, "GMT", 3))) {
		rest = read_offset(zone + 3, end, &fields->offset);
		if (!rest && ends_word(zone + 3, end))
			rest = zone + 3;
	} else {
		rest = read_offset(zone, end, &fields->offset);
	}
	fields->has_zone = rest;
	return rest ? rest : at;
}

#endif
