#include "time/time_argument.h"

#include "time/local_zone.h"
#include "time/time_syntax.h"

#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

/* Over 30,000 years: sums of such numbers cannot overflow. */
#define SECONDS_MAX INT64_C(999999999999)

struct cursor {
	const uint8_t *at, *end;
};

static bool take_byte(struct cursor *cursor, uint8_t byte)
{
	if (cursor->at == cursor->end || *cursor->at != byte)
		return false;
	cursor->at++;
	return true;
}

static void skip_spaces(struct cursor *cursor)
{
	while (take_byte(cursor, ' '))
		continue;
}

static size_t count_letters(const struct cursor *cursor)
{
	size_t count = 0;

	while (is_letter(peek(cursor->at, count, cursor->end)))
		count++;
	return count;
}

/* With the spaces after it. A word of one letter must have its case, since m is not M. */
static bool take_word(struct cursor *cursor, const char *word)
{
	const size_t size = strlen(word);

	if (count_letters(cursor) != size ||
	    (size == 1 ? *cursor->at != (uint8_t)*word
		       : strncasecmp((const char *)cursor->at, word, size) != 0))
		return false;
	cursor->at += size;
	skip_spaces(cursor);
	return true;
}

/* -1 unless there are from `least` to `most` digits. */
static int64_t take_number(struct cursor *cursor, int least, int most)
{
	int64_t number = 0;
	int count = 0;

	for (; cursor->at < cursor->end && is_digit(*cursor->at); count++) {
		if (count == most)
			return -1;
		number = number * 10 + (*cursor->at++ - '0');
	}
	return count < least ? -1 : number;
}

static uint32_t take_fraction(struct cursor *cursor)
{
	uint32_t nanos = 0;

	if (is_digit(peek(cursor->at, 1, cursor->end)) &&
	    (take_byte(cursor, '.') || take_byte(cursor, ',')))
		cursor->at = read_fraction(cursor->at, cursor->end, &nanos);
	return nanos;
}

static struct instant add(struct instant a, int64_t seconds, int64_t nanos)
{
	struct instant sum = instant_from_nanos(a.nanos + nanos);

	sum.seconds += a.seconds + seconds;
	return sum;
}

/* 1772373600.5 */
static bool parse_epoch(struct cursor cursor, struct instant *out)
{
	const int64_t sign = take_byte(&cursor, '-') ? -1 : 1;
	const int64_t seconds = take_number(&cursor, 1, 12);

	*out = add((struct instant){ 0 }, sign * seconds, sign * take_fraction(&cursor));
	return seconds >= 0 && cursor.at == cursor.end;
}

/* Its length in microseconds, or 0. Months and years have their average length. */
static int64_t take_unit(struct cursor *cursor)
{
	static const struct {
		int64_t micros;
		const char *names[5];
	} units[] = {
		{ 1, { "us", "usec" } },
		{ 1000, { "ms", "msec" } },
		{ 1000000, { "s", "sec", "secs", "second", "seconds" } },
		{ 60000000, { "m", "min", "mins", "minute", "minutes" } },
		{ 3600000000, { "h", "hr", "hrs", "hour", "hours" } },
		{ 86400000000, { "d", "day", "days" } },
		{ 604800000000, { "w", "week", "weeks" } },
		{ 2629800000000, { "M", "month", "months" } },
		{ 31557600000000, { "y", "year", "years" } },
	};

	for (size_t unit = 0; unit < sizeof units / sizeof *units; unit++)
		for (size_t i = 0; i < 5 && units[unit].names[i]; i++)
			if (take_word(cursor, units[unit].names[i]))
				return units[unit].micros;
	return 0;
}

/* 1h 30min, in microseconds; or -1 */
static int64_t take_duration(struct cursor *cursor)
{
	int64_t total = 0;

	do {
		const int64_t count = take_number(cursor, 1, 12);
		const double fraction = take_fraction(cursor) / 1e9;

		skip_spaces(cursor);

		const int64_t unit = take_unit(cursor);

		if (count < 0 || !unit || count >= (SECONDS_MAX * 1000000 - total) / unit)
			return -1;
		total += count * unit + (int64_t)(fraction * (double)unit + 0.5);
	} while (is_digit(peek(cursor->at, 0, cursor->end)));
	return total;
}

/* -2h, +2h, 2 hours ago or 2 hours left */
static bool parse_relative(struct cursor cursor, struct instant now, struct instant *out)
{
	int64_t sign = take_byte(&cursor, '-') ? -1 : take_byte(&cursor, '+');

	skip_spaces(&cursor);

	const int64_t micros = take_duration(&cursor);

	if (!sign)
		sign = take_word(&cursor, "ago") ? -1 : take_word(&cursor, "left");
	*out = add(now, sign * (micros / 1000000), sign * (micros % 1000000) * 1000);
	return micros >= 0 && sign && cursor.at == cursor.end && out->seconds <= SECONDS_MAX;
}

/* From 0 for Thursday, on which 1970 began; or -1. */
static int take_weekday(struct cursor *cursor)
{
	static const char *const names[][2] = { { "Thu", "Thursday" }, { "Fri", "Friday" },
						{ "Sat", "Saturday" }, { "Sun", "Sunday" },
						{ "Mon", "Monday" },   { "Tue", "Tuesday" },
						{ "Wed", "Wednesday" } };

	for (int day = 0; day < 7; day++)
		if (take_word(cursor, names[day][0]) || take_word(cursor, names[day][1]))
			return day;
	return -1;
}

/* 2026-03-01, maybe after its weekday. Gives its midnight, and moves on only if it is there. */
static bool take_date(struct cursor *cursor, int64_t *midnight)
{
	struct cursor ahead = *cursor;
	const int weekday = take_weekday(&ahead);
	const int year = (int)take_number(&ahead, 4, 4);
	const uint8_t separator = peek(ahead.at, 0, ahead.end) == '/' ? '/' : '-';
	const int month = take_byte(&ahead, separator) ? (int)take_number(&ahead, 1, 2) : -1;
	const int day = take_byte(&ahead, separator) ? (int)take_number(&ahead, 1, 2) : -1;

	if (year < 0 || !is_valid_date(year, month, day))
		return false;
	*midnight = civil_midnight(year, month, day);
	if (weekday >= 0 && (*midnight / SECONDS_PER_DAY - weekday) % 7)
		return false;
	if (is_digit(peek(ahead.at, 1, ahead.end)) && (*ahead.at | 0x20) == 't')
		ahead.at++;
	skip_spaces(&ahead);
	*cursor = ahead;
	return true;
}

/* 14:00 or 14:00:05.5. False if it is there and wrong. */
static bool take_clock(struct cursor *cursor, struct time_fields *fields)
{
	if (!is_digit(peek(cursor->at, 0, cursor->end)))
		return true;
	fields->hour = (int)take_number(cursor, 1, 2);
	fields->minute = take_byte(cursor, ':') ? (int)take_number(cursor, 2, 2) : -1;
	if (take_byte(cursor, ':')) {
		fields->second = (int)take_number(cursor, 2, 2);
		fields->nanos = take_fraction(cursor);
	}
	return (fields->hour | fields->minute | fields->second) >= 0;
}

/* A day, a time of day or both, and maybe a zone. */
static bool parse_civil(struct cursor cursor, struct instant now, struct instant *out)
{
	struct time_fields fields = { .year = 1970, .month = 1, .day = 1, .has_year = true };
	const uint8_t *start = cursor.at;
	struct timestamp of_day;
	int64_t midnight, days = 0;
	const bool has_date = take_date(&cursor, &midnight);

	if (!has_date && !take_word(&cursor, "today"))
		days = take_word(&cursor, "yesterday") ? -1 : take_word(&cursor, "tomorrow");
	if (!take_clock(&cursor, &fields) || cursor.at == start)
		return false;
	if (take_word(&cursor, "z"))
		fields.has_zone = true;
	else
		cursor.at = read_zone(cursor.at, cursor.end, &fields);
	if (cursor.at != cursor.end || !timestamp_from_fields(&fields, &of_day))
		return false;
	if (!has_date) {
		const int64_t civil = fields.has_zone ? now.seconds + fields.offset
						      : local_zone_from_utc(now.seconds);

		midnight = (floor_divide(civil, SECONDS_PER_DAY) + days) * SECONDS_PER_DAY;
	}
	*out = (struct instant){ midnight + of_day.seconds, of_day.nanos };
	if (!fields.has_zone)
		out->seconds = local_zone_to_utc(&(struct local_zone){ 0 }, out->seconds);
	return true;
}

bool time_argument_parse(const char *text, struct instant now, struct instant *out)
{
	struct cursor cursor = { (const uint8_t *)text, (const uint8_t *)strchr(text, '\0') };

	skip_spaces(&cursor);
	while (cursor.end > cursor.at && cursor.end[-1] == ' ')
		cursor.end--;
	if (take_byte(&cursor, '@'))
		return parse_epoch(cursor, out);
	if (take_word(&cursor, "now")) {
		*out = now;
		return cursor.at == cursor.end || ((*cursor.at == '-' || *cursor.at == '+') &&
						   parse_relative(cursor, now, out));
	}
	return parse_civil(cursor, now, out) || parse_relative(cursor, now, out);
}

void time_argument_write(char text[static TIME_ARGUMENT_SIZE], struct instant moment)
{
	const bool is_negative = moment.seconds < 0;

	if (is_negative)
		moment = add((struct instant){ 0 }, -moment.seconds, -(int64_t)moment.nanos);

	int size = snprintf(text, TIME_ARGUMENT_SIZE, "@%s%" PRId64 ".%09" PRIu32,
			    is_negative ? "-" : "", moment.seconds, moment.nanos);

	while (text[size - 1] == '0')
		size--;
	text[size - (text[size - 1] == '.')] = '\0';
}
