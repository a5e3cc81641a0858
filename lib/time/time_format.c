#include "time/time_format.h"

#include "time/time_syntax.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>
#include <time.h>

/* Fills in the format, and tells whether strptime() knows all of it and gets a date from it. */
static bool compile(struct time_format *format, const char *text)
{
	bool has_month = false, has_day = false, has_day_of_year = false;
	char *to = format->whole;

	while (*text) {
		const size_t size = *text == '%' ? 2 + strspn(text + 1, "-_0^#EO") : 1;
		const char conversion = text[size - 1];

		if (size > 1 && conversion == 'f') {
			if (*format->before_fraction || to == format->whole)
				return false;
			memcpy(format->before_fraction, format->whole,
			       (size_t)(to - format->whole));
			text += size;
			continue;
		}
		if (size > 1) {
			if (!conversion ||
			    !strchr("%aAbBcCdDeFhHIjklmMnprRsStTuwxXyYzZ", conversion))
				return false;
			format->has_year |= strchr("cDFsxyY", conversion) != NULL;
			format->has_zone |= strchr("sz", conversion) != NULL;
			has_month |= strchr("bBcDFhmsx", conversion) != NULL;
			has_day |= strchr("cdDeFsx", conversion) != NULL;
			has_day_of_year |= conversion == 'j';
		}
		to = mempcpy(to, text, size);
		text += size;
	}
	return (has_month && has_day) || (has_day_of_year && format->has_year);
}

int time_format_new(struct time_format **out, const char *text)
{
	struct time_format *format = calloc(1, sizeof *format);

	*out = NULL;
	if (!format)
		return -ENOMEM;
	if (strlen(text) > TIME_FORMAT_SIZE_MAX || !compile(format, text)) {
		free(format);
		return FSIEVE_E_TIME_FORMAT;
	}
	format->locale = newlocale(LC_ALL_MASK, "C", NULL);
	if (!format->locale) {
		free(format);
		return -ENOMEM;
	}
	*out = format;
	return 0;
}

void time_format_free(struct time_format *format)
{
	if (format)
		freelocale(format->locale);
	free(format);
}

/* Copies the text without the digits that %f stands for. */
static bool take_out_fraction(const struct time_format *format, const char *text, char *copy,
			      uint32_t *nanos)
{
	struct tm unused = { 0 };
	const char *digits = strptime_l(text, format->before_fraction, &unused, format->locale);

	if (!digits || !is_digit((uint8_t)*digits))
		return false;

	const uint8_t *end = (const uint8_t *)strchr(digits, '\0');
	const uint8_t *rest = read_fraction((const uint8_t *)digits, end, nanos);

	memcpy(mempcpy(copy, text, (size_t)(digits - text)), rest, (size_t)(end - rest) + 1);
	return true;
}

static bool read_at(const struct time_format *format, const char *text, struct timestamp *out)
{
	char copy[TIMESTAMP_REACH + 1];
	struct tm parts = { .tm_year = YEARLESS_YEAR - 1900 };
	uint32_t nanos = 0;

	if (*format->before_fraction) {
		if (!take_out_fraction(format, text, copy, &nanos))
			return false;
		text = copy;
	}
	if (!strptime_l(text, format->whole, &parts, format->locale) || parts.tm_year < -1900 ||
	    parts.tm_year > 9999 - 1900 || labs(parts.tm_gmtoff) >= SECONDS_PER_DAY)
		return false;
	return timestamp_from_fields(&(struct time_fields){ parts.tm_year + 1900, parts.tm_mon + 1,
							    parts.tm_mday, parts.tm_hour,
							    parts.tm_min, parts.tm_sec, nanos,
							    (int32_t)parts.tm_gmtoff,
							    format->has_year, format->has_zone },
				     out);
}

bool time_format_find(const struct time_format *format, const uint8_t *line, size_t size,
		      struct timestamp *out)
{
	char text[TIMESTAMP_REACH + 1];

	memcpy(text, line, size);
	text[size] = '\0';
	/* A timestamp does not start in the middle of a number. */
	for (size_t at = 0; at < size; at++)
		if (!(at && is_digit(line[at - 1]) && is_digit(line[at])) &&
		    read_at(format, text + at, out))
			return true;
	return false;
}
