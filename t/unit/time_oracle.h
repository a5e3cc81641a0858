/*
 * The time of a line as fsieve-time(7) defines it, found the slow way: by a regular expression for
 * each form, and by asking the C library about every offset and every year. It shares no code with
 * lib/time. The fuzz target uses it too, so a failure aborts.
 */
#ifndef T_UNIT_TIME_ORACLE_H
#define T_UNIT_TIME_ORACLE_H

#define PCRE2_CODE_UNIT_WIDTH 8

#include <pcre2.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MONTHS "JanFebMarAprMayJunJulAugSepOctNovDec"
#define MONTH "(?<b>Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
#define CLOCK "(?<H>\\d\\d):(?<M>\\d\\d):(?<S>\\d\\d)(?!\\d)"
#define FRACTION "(?:\\.(?<f>\\d++))?+"
#define WORD_END "(?![A-Za-z0-9])"
#define OFFSET \
	"(?<sign>[+-])(?<oh>[01]\\d|2[0-3])(?::?(?<om>\\d\\d))?+(?<![6-9]\\d)(?![:.]\\d)" WORD_END
#define ZONE "(?: ?(?<z>(?:UTC|GMT)?" OFFSET "|(?:Z|UTC|GMT)" WORD_END "))?"
#define TIME_KEY "(?:ts|time|timestamp)"

struct written_time {
	bool exists, has_year, has_zone;
	struct tm parts;
	long nanos, offset;
	size_t at;
};

struct oracle_match {
	pcre2_code *code;
	pcre2_match_data *data;
	const char *line;
};

/* NULL if the form has no such group, or it took no part. */
static inline const char *oracle_group(const struct oracle_match *match, const char *name,
				       size_t *size)
{
	const int number = pcre2_substring_number_from_name(match->code, (PCRE2_SPTR)name);

	if (number < 0 || pcre2_substring_length_bynumber(match->data, (uint32_t)number, size))
		return NULL;
	return match->line + pcre2_get_ovector_pointer(match->data)[2 * (size_t)number];
}

/* Of its first `digits` digits, with zeros after them if it is `padded`. */
static inline long long oracle_number(const struct oracle_match *match, const char *name,
				      size_t digits, bool padded)
{
	size_t size = 0;
	const char *text = oracle_group(match, name, &size);
	long long number = 0;

	for (size_t i = 0; text && i < digits && (padded || i < size); i++)
		number = number * 10 + (i < size ? text[i] - '0' : 0);
	return number;
}

static inline int oracle_field(const struct oracle_match *match, const char *name)
{
	return (int)oracle_number(match, name, 4, false);
}

static inline bool oracle_date_exists(struct tm parts)
{
	const struct tm given = parts;

	timegm(&parts);
	return parts.tm_mon == given.tm_mon && parts.tm_mday == given.tm_mday &&
	       parts.tm_hour == given.tm_hour && parts.tm_min == given.tm_min;
}

static inline struct written_time oracle_read(const struct oracle_match *match)
{
	size_t size;
	const char *epoch = oracle_group(match, "s", &size),
		   *name = oracle_group(match, "b", &size);
	const char *sign = oracle_group(match, "sign", &size);
	struct written_time time = {
		.has_year = epoch || oracle_group(match, "Y", &size),
		.has_zone = epoch || oracle_group(match, "z", &size),
		.nanos = (long)oracle_number(match, "f", 9, true),
		.offset = (oracle_field(match, "oh") * 3600L + oracle_field(match, "om") * 60L) *
			  (sign && *sign == '-' ? -1 : 1),
		.at = (size_t)((epoch ? epoch : oracle_group(match, "H", &size)) - match->line),
	};

	time.parts = (struct tm){
		.tm_year = (time.has_year ? oracle_field(match, "Y") : 2024) - 1900,
		.tm_mon = name ? (int)((char *)memmem(MONTHS, 36, name, 3) - MONTHS) / 3
			       : oracle_field(match, "m") - 1,
		.tm_mday = oracle_field(match, "d"),
		.tm_hour = oracle_field(match, "H"),
		.tm_min = oracle_field(match, "M"),
		.tm_sec = oracle_field(match, "S"),
	};
	if (epoch)
		gmtime_r(&(time_t){ oracle_number(match, "s", 10, false) }, &time.parts);
	if (time.parts.tm_sec == 60) {
		time.parts.tm_sec = 59;
		time.nanos = 999999999;
	}
	time.exists = oracle_date_exists(time.parts);
	return time;
}

static inline struct written_time oracle_timestamp(const char *line, size_t size)
{
	static const char *const forms[] = {
		"(?<!\\d)(?<Y>\\d{4})(?<dash>[-/])(?<m>\\d\\d)\\k<dash>(?<d>\\d\\d)[T ]" CLOCK
		"(?:[.,](?<f>\\d++))?+" ZONE,
		"(?<!\\d)(?<d>\\d\\d?)/" MONTH "/(?<Y>\\d{4}):" CLOCK FRACTION ZONE,
		"(?<weekday>(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) )?" MONTH
		"  ?(?<d>\\d\\d?) " CLOCK FRACTION "(?(<weekday>)(?: (?<Y>\\d{4})" WORD_END
		")?+)" ZONE,
		"(?<!\\d)(?<d>\\d\\d?) " MONTH " (?<Y>\\d{4}) " CLOCK FRACTION ZONE,
		"(?<![A-Z0-9])[IWEF](?<m>\\d\\d)(?<d>\\d\\d) " CLOCK FRACTION ZONE,
		"(?:^|(?<![^ \\t])" TIME_KEY "=\"?|\"" TIME_KEY "\"[ \\t]*:[ \\t]*\"?)"
		"(?<s>1\\d{9})(?|\\.(?<f>\\d++)|(?<f>(?:\\d{3}){0,3}))(?![A-Za-z0-9.])",
	};
	static struct oracle_match matches[sizeof forms / sizeof *forms];
	struct written_time first = { 0 };

	for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
		struct oracle_match *match = &matches[i];
		struct written_time time = { 0 };

		if (!match->code) {
			match->code = pcre2_compile((PCRE2_SPTR)forms[i], PCRE2_ZERO_TERMINATED, 0,
						    &(int){ 0 }, &(size_t){ 0 }, NULL);
			if (!match->code)
				abort();
			match->data = pcre2_match_data_create_from_pattern(match->code, NULL);
		}
		match->line = line;
		for (size_t from = 0; !time.exists && pcre2_match(match->code, (PCRE2_SPTR)line,
								  size < 1024 ? size : 1024, from,
								  0, match->data, NULL) > 0;
		     from = time.at)
			time = oracle_read(match);
		if (time.exists && (!first.exists || time.at < first.at))
			first = time;
	}
	return first;
}

/* The first moment at which the local clock shows this; if it never does, then by the offset that
 * held a day before. Offsets are whole quarters of an hour. */
static inline time_t oracle_local(struct tm parts)
{
	const time_t civil = timegm(&parts);
	struct tm shown;

	for (time_t moment = civil - 15 * 3600L; moment <= civil + 13 * 3600L; moment += 900)
		if (moment + localtime_r(&moment, &shown)->tm_gmtoff == civil)
			return moment;
	return civil - localtime_r(&(time_t){ civil - 86400 }, &shown)->tm_gmtoff;
}

static inline struct timespec oracle_moment(struct written_time time, time_t mtime)
{
	struct tm modified;

	if (!time.has_year)
		time.parts.tm_year = gmtime_r(&mtime, &modified)->tm_year + 1;
	for (;; time.parts.tm_year--) {
		if (!oracle_date_exists(time.parts))
			continue;

		const time_t moment = time.has_zone ? timegm(&time.parts) - time.offset
						    : oracle_local(time.parts);

		if (time.has_year || moment + (time.nanos > 0) <= mtime + 86400)
			return (struct timespec){ moment, time.nanos };
	}
}

#endif
