/* Reads any bytes as lines, whose times must be the oracle's; and the first line also as the value
 * of --since and of --time-format. */
#include "t/unit/time_oracle.h"
#include "time/time_argument.h"
#include "time/time_resolver.h"
#include "time/timestamp_search.h"

#include <assert.h>

#define MTIME INT64_C(1774742400)

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_lines(const struct log_text *text, struct time_resolver *resolver)
{
	struct log_line found = { 0 };
	struct timestamp timestamp, last = { 0 }, from_end = { 0 };

	for (size_t start = 0, end; start < text->size; start = end + 1) {
		end = log_line_end(text, start);

		const struct written_time written =
			oracle_timestamp((const char *)text->bytes + start, end - start);

		if (!written.exists)
			continue;
		assert(next_timestamp(text, &found, text->size, &last) && found.start == start);

		const struct instant got = time_resolve(resolver, &last);
		const struct timespec wanted = oracle_moment(written, MTIME);

		assert(got.seconds == wanted.tv_sec && got.nanos == wanted.tv_nsec);
	}
	assert(!next_timestamp(text, &found, text->size, &timestamp));
	last_timestamp(text, 0, text->size, &from_end);
	assert(from_end.kind == last.kind && from_end.seconds == last.seconds);
}

static void check_argument(const char *argument)
{
	const struct instant now = { MTIME, 0 };
	struct instant moment, again;
	char settled[TIME_ARGUMENT_SIZE];

	if (!time_argument_parse(argument, now, &moment))
		return;
	time_argument_write(settled, moment);
	assert(time_argument_parse(settled, now, &again) && again.seconds == moment.seconds &&
	       again.nanos == moment.nanos);
}

static void use_format(const char *argument, struct log_text text, struct time_resolver *resolver)
{
	struct time_format *format;
	struct timestamp timestamp;

	if (time_format_new(&format, argument))
		return;
	text.format = format;
	for (struct log_line line = { 0 }; next_timestamp(&text, &line, text.size, &timestamp);)
		time_resolve(resolver, &timestamp);
	time_format_free(format);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct log_text text = { data, size, ENDS_NEWLINE | ENDS_NUL, NULL };
	char *argument = strndup((const char *)data, log_line_end(&text, 0));
	struct time_resolver resolver = { 0 };

	assert(argument);
	setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
	tzset();
	time_resolver_set_mtime(&resolver, MTIME * NANOS_PER_SECOND);
	check_lines(&text, &resolver);
	check_argument(argument);
	use_format(argument, text, &resolver);
	free(argument);
	return 0;
}
