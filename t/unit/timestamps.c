/* lib/time against the oracle: what is a timestamp, and which moment it means. */
#include "t/unit/time_oracle.h"
#include "t/unit/time_samples.h"
#include "time/time_argument.h"
#include "time/time_resolver.h"
#include "time/timestamp_prefilter.h"
#include "time/timestamp_search.h"

enum {
	LINE_SIZE = 1600
};

/* Some samples amid noise, with a few bytes changed; at times across the end of the first KiB. */
static size_t make_line(char line[static LINE_SIZE], uint64_t *state)
{
	static const char *const noise[] = { "",	  "",		" ",  "host ", "7",
					     "x",	  "I",		"\t", "10:2:", ".",
					     "start_ts=", "timestamp=", "\"", "Sat ",  "\"ts\" :" };
	static const char bytes[] = "0123456789 :-/.,+TZ\"=x\xff";
	size_t size = random_below(state, 12) ? 0 : 970 + random_below(state, 60);
	const size_t from = size;
	char sample[SAMPLE_SIZE];

	memset(line, '_', size);
	for (uint64_t count = 1 + random_below(state, 3); count--;) {
		const time_t moment = sample_moment(state);

		write_sample(sample, state, random_next(state), moment);
		size += (size_t)snprintf(line + size, LINE_SIZE - size, "%s%s", PICK(state, noise),
					 sample);
	}
	for (uint64_t count = random_below(state, 4); count--;) {
		const size_t at = from + random_below(state, size - from);

		if (random_below(state, 4))
			line[at] = bytes[random_below(state, sizeof bytes - 1)];
		else
			memmove(line + at, line + at + 1, size-- - at);
	}
	return size;
}

START_TEST(lines_have_the_oracles_time)
{
	const unsigned rounds = 6000 / test_stride();
	struct time_resolver resolver = { 0 };
	uint64_t state = (uint64_t)_i;
	unsigned found = 0;
	char line[LINE_SIZE];

	use_zone(_i);
	for (unsigned round = 0; round < rounds; round++) {
		const size_t size = make_line(line, &state);
		const time_t mtime = sample_moment(&state);
		const struct written_time written = oracle_timestamp(line, size);
		/* What follows the line must not count, whether vectors can reach it or not. */
		const size_t more = round % 2 ? 64 : 0;
		const struct log_text text = { (const uint8_t *)line, size + more, ENDS_NEWLINE,
					       NULL };
		struct timestamp timestamp;

		memset(line + size, '0', more);
		if (timestamp_of_line(&text, 0, size, &timestamp) != written.exists)
			ck_abort_msg("the oracle says %d: %.*s", written.exists, (int)size, line);
		if (!written.exists)
			continue;
		found++;
		time_resolver_set_mtime(&resolver, (uint64_t)mtime * NANOS_PER_SECOND);

		const struct instant got = time_resolve(&resolver, &timestamp);
		const struct timespec wanted = oracle_moment(written, mtime);

		if (got.seconds != wanted.tv_sec || got.nanos != wanted.tv_nsec)
			ck_abort_msg("%lld, not %lld, with mtime %lld: %.*s",
				     (long long)got.seconds, (long long)wanted.tv_sec,
				     (long long)mtime, (int)size, line);
	}
	ck_assert(found > rounds / 2 && found < rounds * 9 / 10);
}
END_TEST

START_TEST(the_prefilter_and_its_plain_twin_agree)
{
	uint64_t state = 1;
	char line[LINE_SIZE];

	for (unsigned round = 0; round < 3000; round++) {
		const size_t size = make_line(line, &state);

		for (size_t at = 0; at < size; at++) {
			const size_t found =
				timestamp_prefilter_find((uint8_t *)line, at, size, size);

			at = timestamp_prefilter_find_plain((uint8_t *)line, at, size, size);
			if (found != at)
				ck_abort_msg("%zu, not %zu: %.*s", found, at, (int)size, line);
		}
	}
}
END_TEST

/* An index rules a block out by these spans. */
START_TEST(a_span_holds_the_moments_of_all_its_timestamps)
{
	struct time_resolver resolver = { 0 };
	struct time_span spans[RESOLVED_SPANS_MAX];
	uint64_t state = (uint64_t)_i;

	use_zone(_i);
	for (unsigned round = 0; round < 30000 / test_stride(); round++) {
		const time_t moment = sample_moment(&state);
		const int64_t reach = round % 3 ? 3600 : round % 2 ? 86400 : 366 * 86400L;
		struct timestamp timestamp = { moment, round % 2 * 5, 0, 1 + round % 7 % 4 };
		struct tm parts;
		bool is_held = false;

		if (timestamp_is_yearless(&timestamp)) {
			gmtime_r(&moment, &parts)->tm_year = YEARLESS_YEAR - 1900;
			timestamp.seconds = timegm(&parts);
			timestamp.offset = (int32_t)random_below(&state, 100000) - 50000;
		}

		struct time_span written = { timestamp.seconds, timestamp.seconds };

		written.first -= (int64_t)random_below(&state, (uint64_t)reach);
		written.last += (int64_t)random_below(&state, (uint64_t)reach);
		time_resolver_set_mtime(&resolver, (uint64_t)(sample_moment(&state) - 86400) *
							   NANOS_PER_SECOND);

		const int64_t resolved = time_resolve(&resolver, &timestamp).seconds;

		for (size_t i = time_resolve_span(&resolver, timestamp.kind, written, spans); i--;)
			is_held |= spans[i].first <= resolved && resolved <= spans[i].last;
		if (!is_held)
			ck_abort_msg("round %u", round);
	}
}
END_TEST

START_TEST(arguments_count_from_now)
{
	/* Sunday 29 March 2026, 12:00:00.5, on which the zone moved from +1 to +2. */
	const struct instant now = { 1774778400, 500000000 };
	static const char *const cases[][2] = {
		{ "now", "@1774778400.5" },	      { "today", "@1774738800" },
		{ "yesterday", "@1774652400" },	      { "tomorrow", "@1774821600" },
		{ "yesterday 14:00", "@1774702800" }, { "14:00", "@1774785600" },
		{ "02:30", "@1774747800" },	      { "9:00:05.25Z", "@1774774805.25" },
		{ "today UTC", "@1774742400" },	      { "23:00 -11:00", "@1774778400" },
		{ "-2h", "@1774771200.5" },	      { " 2 Hours ago ", "@1774771200.5" },
		{ "now-1.5m", "@1774778310.5" },      { "+1d 750ms", "@1774864801.25" },
		{ "1M ago", "@1772148600.5" },	      { "2026-03-01t14:00:05z", "@1772373605" },
	};
	char text[TIME_ARGUMENT_SIZE];
	struct instant moment;

	use_zone(1);
	for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
		ck_assert_msg(time_argument_parse(cases[i][0], now, &moment), "%s", cases[i][0]);
		time_argument_write(text, moment);
		ck_assert_msg(!strcmp(text, cases[i][1]), "%s is %s", cases[i][0], text);
	}
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, lines_have_the_oracles_time, 0, SAMPLE_ZONES);
	tcase_add_test(tests, the_prefilter_and_its_plain_twin_agree);
	tcase_add_loop_test(tests, a_span_holds_the_moments_of_all_its_timestamps, 0, SAMPLE_ZONES);
	tcase_add_test(tests, arguments_count_from_now);
}
