#include "time/timestamp_forms.h"

#include "time/time_syntax.h"

enum form {
	FORM_NONE,
	FORM_ISO,   /* which may have a comma before its fraction */
	FORM_CTIME, /* whose year follows the clock */
	FORM_OTHER
};

/* The last two letters tell the months apart. */
#define MONTH_SLOT(second, third) (((second) + (third)) % 32)

/* From 1; or 0. */
static inline int month_named(const uint8_t *at)
{
	static const char names[][4] = { "",	"Jan", "Feb", "Mar", "Apr", "May", "Jun",
					 "Jul", "Aug", "Sep", "Oct", "Nov", "Dec" };
	static const uint8_t months[32] = {
		[MONTH_SLOT('a', 'n')] = 1,  [MONTH_SLOT('e', 'b')] = 2,
		[MONTH_SLOT('a', 'r')] = 3,  [MONTH_SLOT('p', 'r')] = 4,
		[MONTH_SLOT('a', 'y')] = 5,  [MONTH_SLOT('u', 'n')] = 6,
		[MONTH_SLOT('u', 'l')] = 7,  [MONTH_SLOT('u', 'g')] = 8,
		[MONTH_SLOT('e', 'p')] = 9,  [MONTH_SLOT('c', 't')] = 10,
		[MONTH_SLOT('o', 'v')] = 11, [MONTH_SLOT('e', 'c')] = 12
	};
	const int month = months[MONTH_SLOT(at[1], at[2])];

	return memcmp(names[month], at, 3) ? 0 : month;
}

static bool is_weekday(const uint8_t *at)
{
	static const char names[][4] = { "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun" };

	for (size_t i = 0; i < sizeof names / sizeof *names; i++)
		if (!memcmp(names[i], at, 3))
			return true;
	return false;
}

static bool follows_digit(const uint8_t *line, const uint8_t *at)
{
	return at > line && is_digit(at[-1]);
}

/* The functions down to read_date() read backwards: `at` is the byte after what they read. */

/* 2026-03-01 or 2026/03/01 */
static bool read_numeric_date(const uint8_t *line, const uint8_t *at, struct time_fields *fields)
{
	if (at - line < 10 || (at[-3] != '-' && at[-3] != '/') || at[-6] != at[-3])
		return false;
	fields->year = four_digits(at - 10);
	fields->month = two_digits(at - 5);
	fields->day = two_digits(at - 2);
	return fields->year >= 0 && !follows_digit(line, at - 10);
}

/* One or two digits. Gives where they start, or NULL. */
static inline const uint8_t *read_day(const uint8_t *line, const uint8_t *at,
				      struct time_fields *fields)
{
	if (!follows_digit(line, at))
		return NULL;

	const uint8_t *start = at - 1 - follows_digit(line, at - 1);

	fields->day = start == at - 1 ? *start - '0' : two_digits(start);
	return follows_digit(line, start) ? NULL : start;
}

/* 01/Mar/2026 or 01 Mar 2026 */
static inline bool read_day_month_year(const uint8_t *line, const uint8_t *at, uint8_t separator,
				       struct time_fields *fields)
{
	if (at - line < 10 || at[-5] != separator || at[-9] != separator)
		return false;
	fields->year = four_digits(at - 4);
	return fields->year >= 0 && (fields->month = month_named(at - 8)) &&
	       read_day(line, at - 9, fields);
}

/* Mar 1, with one or two spaces, and maybe after a weekday */
static enum form read_month_day(const uint8_t *line, const uint8_t *at, struct time_fields *fields)
{
	const uint8_t *day = read_day(line, at, fields);

	if (!day || day - line < 4 || day[-1] != ' ')
		return FORM_NONE;

	const uint8_t *month = day - 4 - (day - line > 4 && day[-2] == ' ');

	fields->month = month_named(month);
	if (!fields->month)
		return FORM_NONE;
	return month - line >= 4 && month[-1] == ' ' && is_weekday(month - 4) ? FORM_CTIME
									      : FORM_OTHER;
}

/* I0301 */
static bool read_glog_date(const uint8_t *line, const uint8_t *at, struct time_fields *fields)
{
	if (at - line < 5 || (at[-5] != 'I' && at[-5] != 'W' && at[-5] != 'E' && at[-5] != 'F'))
		return false;
	fields->month = two_digits(at - 4);
	fields->day = two_digits(at - 2);
	if (fields->month < 0 || fields->day < 0)
		return false;
	/* A small letter may come before it, since that ends a color's escape sequence. */
	return at - line == 5 || (!is_digit(at[-6]) && (at[-6] < 'A' || at[-6] > 'Z'));
}

/* `at` is the byte between the date and the clock. */
static enum form read_date(const uint8_t *line, const uint8_t *at, struct time_fields *fields)
{
	fields->has_year = true;
	if (*at == ':')
		return read_day_month_year(line, at, '/', fields) ? FORM_OTHER : FORM_NONE;
	if ((*at == 'T' || *at == ' ') && read_numeric_date(line, at, fields))
		return FORM_ISO;
	if (*at != ' ')
		return FORM_NONE;
	if (read_day_month_year(line, at, ' ', fields))
		return FORM_OTHER;
	fields->has_year = false;
	return read_glog_date(line, at, fields) ? FORM_OTHER : read_month_day(line, at, fields);
}

static const uint8_t *read_ctime_year(const uint8_t *at, const uint8_t *end,
				      struct time_fields *fields)
{
	if (end - at < 5 || *at != ' ' || !ends_word(at + 5, end))
		return at;
	fields->year = four_digits(at + 1);
	fields->has_year = fields->year >= 0;
	return fields->has_year ? at + 5 : at;
}

bool read_clock_timestamp(const uint8_t *line, const uint8_t *colon, const uint8_t *end,
			  struct timestamp *out)
{
	if (colon - line < 3 || end - colon < 6 || colon[3] != ':')
		return false;

	const uint8_t *at = colon + 6;
	const uint8_t next = peek(at, 0, end);
	struct time_fields fields = { .hour = two_digits(colon - 2),
				      .minute = two_digits(colon + 1),
				      .second = two_digits(colon + 4) };

	if ((fields.hour | fields.minute | fields.second) < 0 || is_digit(next))
		return false;

	const enum form form = read_date(line, colon - 3, &fields);

	if (form == FORM_NONE)
		return false;
	if ((next == '.' || (next == ',' && form == FORM_ISO)) && is_digit(peek(at, 1, end)))
		at = read_fraction(at + 1, end, &fields.nanos);
	if (form == FORM_CTIME)
		at = read_ctime_year(at, end, &fields);
	read_zone(at, end, &fields);
	return timestamp_from_fields(&fields, out);
}

/* Where the name of a time starts that ends before `at`, or NULL. */
static const uint8_t *time_key_before(const uint8_t *line, const uint8_t *at)
{
	if (at - line >= 2 && !memcmp(at - 2, "ts", 2))
		return at - 2;
	if (at - line >= 4 && !memcmp(at - 4, "time", 4))
		return at - 4;
	return at - line >= 9 && !memcmp(at - 9, "timestamp", 9) ? at - 9 : NULL;
}

static bool follows_blank(const uint8_t *line, const uint8_t *at)
{
	return at > line && (at[-1] == ' ' || at[-1] == '\t');
}

static const uint8_t *back_over_blanks(const uint8_t *line, const uint8_t *at)
{
	while (follows_blank(line, at))
		at--;
	return at;
}

static bool follows(const uint8_t *line, const uint8_t *at, uint8_t byte)
{
	return at > line && at[-1] == byte;
}

/* After ts= as in logfmt, or "ts": as in JSON. It may be quoted. */
static bool is_value_of_time_key(const uint8_t *line, const uint8_t *at)
{
	const uint8_t *key;

	at -= follows(line, at, '"');
	if (follows(line, at, '=')) {
		key = time_key_before(line, at - 1);
		return key && (key == line || follows_blank(line, key));
	}
	at = back_over_blanks(line, at);
	if (!follows(line, at, ':'))
		return false;
	at = back_over_blanks(line, at - 1);
	key = follows(line, at, '"') ? time_key_before(line, at - 1) : NULL;
	return key && follows(line, key, '"');
}

bool read_epoch_timestamp(const uint8_t *line, const uint8_t *at, const uint8_t *end,
			  struct timestamp *out)
{
	struct timestamp epoch = { .kind = TIMESTAMP_ABSOLUTE };

	if (end - at < 10 || *at != '1' || (at > line && !is_value_of_time_key(line, at)))
		return false;
	for (int i = 0; i < 10; i++, at++) {
		if (!is_digit(*at))
			return false;
		epoch.seconds = epoch.seconds * 10 + (*at - '0');
	}

	const bool has_dot = peek(at, 0, end) == '.' && is_digit(peek(at, 1, end));
	const uint8_t *rest = read_fraction(at + has_dot, end, &epoch.nanos);

	if ((!has_dot && (rest - at > 9 || (rest - at) % 3)) || !ends_word(rest, end) ||
	    peek(rest, 0, end) == '.')
		return false;
	*out = epoch;
	return true;
}
