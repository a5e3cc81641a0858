/* Timestamps in every form, near the moments at which zones and years go wrong. */
#ifndef T_UNIT_TIME_SAMPLES_H
#define T_UNIT_TIME_SAMPLES_H

#include "t/unit/harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define PICK(state, list) ((list)[random_below(state, sizeof(list) / sizeof *(list))])

enum {
	SAMPLE_SIZE = 128,
	SAMPLE_ZONES = 4
};

static inline void use_zone(int number)
{
	static const char *const zones[SAMPLE_ZONES] = { "UTC0", "CET-1CEST,M3.5.0,M10.5.0/3",
							 "HST10HDT,M3.5.0/0,M10.5.0/0",
							 "LHST-10:30LHDT-11,M10.5.0,M3.5.0" };

	setenv("TZ", zones[number % SAMPLE_ZONES], 1);
	tzset();
}

/* Within a day or two of New Year, a leap day, or a change of offset in those zones. */
static inline time_t sample_moment(uint64_t *state)
{
	static const time_t midnights[] = { 1767225600, 1709164800, 1774742400, 1792886400,
					    1798761600 };
	static const uint64_t reaches[] = { 4 * 3600L, 4 * 3600L, 48 * 3600L };
	const uint64_t reach = PICK(state, reaches);
	const time_t midnight = PICK(state, midnights);

	return midnight + (time_t)random_below(state, 2 * reach) - (time_t)reach / 2;
}

/* Writes the moment's date and time in UTC, whatever zone it then names. `form` may be any number.
 */
static inline void write_sample(char text[static SAMPLE_SIZE], uint64_t *state, uint64_t form,
				time_t moment)
{
	static const char *const fractions[] = { "", "", ".5", ",25", ".123456789012", "000" };
	static const char *const zones[] = { "",       "",	"",	"",
					     "Z",      " UTC",	" CET", " +0100",
					     "-09:30", "GMT+2", " -03", " GMT+05:45" };
	const char *fraction = PICK(state, fractions), *zone = PICK(state, zones);
	char start[64], year[8] = "";
	struct tm parts;

	gmtime_r(&moment, &parts);
	switch (form % 10) {
	case 0:
		strftime(start, sizeof start, "%FT%T", &parts);
		break;
	case 1:
		strftime(start, sizeof start, "%Y/%m/%d %T", &parts);
		break;
	case 2:
		strftime(start, sizeof start, "[%d/%b/%Y:%T", &parts);
		break;
	case 3:
		strftime(year, sizeof year, " %Y", &parts);
		strftime(start, sizeof start, "%a %b %d %T", &parts);
		break;
	case 4:
		strftime(start, sizeof start, "%e %b %Y %T", &parts);
		break;
	case 5:
		strftime(start, sizeof start, "W%m%d %T", &parts);
		break;
	case 6:
		strftime(start, sizeof start, "%b %e %T", &parts);
		break;
	default:
		snprintf(start, sizeof start, "%s%lld",
			 (const char *[]){ "", "{\"time\": \"", " ts=" }[form % 10 - 7],
			 (long long)moment);
	}
	snprintf(text, SAMPLE_SIZE, "%s%s%s%s", start, fraction, year, zone);
}

#endif
