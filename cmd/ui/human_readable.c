#include "ui/human_readable.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

__attribute__((format(printf, 1, 2))) static struct human worded(const char *format, ...)
{
	struct human human;
	va_list values;

	va_start(values, format);
	vsnprintf(human.text, sizeof human.text, format, values);
	va_end(values);
	return human;
}

struct human human_number(uint64_t number)
{
	const struct human digits = worded("%" PRIu64, number);
	const size_t count = strlen(digits.text);
	struct human grouped = { "" };

	for (size_t from = 0, to = 0; from < count; from++) {
		if (from && (count - from) % 3 == 0)
			grouped.text[to++] = ',';
		grouped.text[to++] = digits.text[from];
	}
	return grouped;
}

struct human human_count(uint64_t number, const char *noun)
{
	return worded("%s %s%s", human_number(number).text, noun, number == 1 ? "" : "s");
}

struct human human_size(uint64_t bytes)
{
	const char *unit = "KMGTPE";
	double size = (double)bytes / 1024;

	if (bytes < 1024)
		return worded("%" PRIu64 " B", bytes);
	for (; size >= 999.5; unit++)
		size /= 1024;
	return worded("%.*f %ciB", size < 99.95, size, *unit);
}

struct human human_share(uint64_t part, uint64_t whole)
{
	if (!part || !whole)
		return worded("0%%");
	if (part == whole)
		return worded("100%%");

	const double percent = 100 * (double)part / (double)whole;

	if (percent < 0.01)
		return worded("<0.01%%");
	if (percent > 99.99 && part < whole)
		return worded(">99.99%%");
	if (percent >= 100)
		return worded("%.0f%%", percent);
	return worded("%.*f%%", percent < 1 || percent > 99 ? 2 : 1, percent);
}

struct human human_duration(double seconds)
{
	const uint64_t whole = (uint64_t)(seconds + 0.5), minutes = whole / 60;
	const uint64_t hours = minutes / 60;

	if (seconds < 0.9995)
		return worded("%.0f ms", seconds * 1000);
	if (whole < 60)
		return worded("%.*f s", seconds < 9.95, seconds);
	if (!hours)
		return worded("%" PRIu64 " min %" PRIu64 " s", minutes, whole % 60);
	return worded("%" PRIu64 " h %" PRIu64 " min", hours, minutes % 60);
}

struct human human_age(double seconds)
{
	const uint64_t minutes = seconds > 0 ? (uint64_t)(seconds / 60) : 0, hours = minutes / 60;

	if (!minutes)
		return worded("just now");
	if (!hours)
		return worded("%" PRIu64 " min ago", minutes);
	return worded("%s ago", hours < 48 ? human_count(hours, "hour").text
					   : human_count(hours / 24, "day").text);
}

struct human human_time(int64_t seconds)
{
	struct human human = { "" };
	struct tm parts;

	tzset();
	if (localtime_r(&(time_t){ seconds }, &parts))
		strftime(human.text, sizeof human.text, "%F %T %Z", &parts);
	return human;
}
