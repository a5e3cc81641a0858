/*
 * What the summaries of a log promise, through the public interface: the block that holds a text is
 * never ruled out, whatever stands for some of its characters; most others are; and they are small.
 */
#include "format/segment.h"
#include "t/unit/harness.h"
#include "t/unit/trees.h"

#include <locale.h>

enum {
	SAMPLES = 9, /* for a median */
	QUERY_MAX = 20,
	FIRST_CUT = 512 << 10 /* where the indexer cuts a long line into parts */
};

static uint64_t seed = 1;
static unsigned rare_line_odds = 60;

static unsigned below(unsigned bound)
{
	return (unsigned)random_below(&seed, bound);
}

/* Of the first half of the alphabet, so that other words are known to be absent. */
static void add_word(struct buffer *text, uint64_t number)
{
	uint64_t hash = hash64(&number, sizeof number, 0);

	for (uint64_t left = 3 + number % 6; left; left--, hash /= 26)
		REQUIRE(!buffer_append(text, &"abcdefghijklmABCdefghijklm"[hash % 26], 1));
}

/* One of 40 messages, with a time and an id, and now and then something rare. */
static void add_log_line(struct buffer *text)
{
	static const char *const gaps[] = { ".", ",", " ", "/", "T", "\t", "a", "7", "é", "：" };
	static unsigned serial;
	const unsigned message = below(40);
	char part[80];

	serial++;
	snprintf(part, sizeof part, "2031-04-05T06:%02u:%02u.%03uZ 172.20.0.%u 5µs id=%012" PRIx64,
		 serial / 600 % 60, serial / 10 % 60, below(1000), message,
		 hash64(&(unsigned){ serial / 8 }, sizeof serial, 0) >> 16);
	REQUIRE(!buffer_append(text, part, strlen(part)));
	for (unsigned i = 0; i < 24; i++) {
		REQUIRE(!buffer_append(text, " ", 1));
		add_word(text, i < 16 ? i : message * 8 + i);
	}
	if (!below(rare_line_odds)) {
		add_word(text, random_next(&seed));
		for (unsigned i = 0; i < 5; i++) {
			snprintf(part, sizeof part, "%s%u", gaps[below(10)],
				 below(1U << 2 * below(9)));
			REQUIRE(!buffer_append(text, part, strlen(part)));
		}
	}
	REQUIRE(!buffer_append(text, "\n", 1));
}

static struct buffer put_log(const char *path, size_t size)
{
	struct buffer text = { 0 };

	while (text.size < size)
		add_log_line(&text);
	if (strstr(path, ".gz")) {
		gzFile file = gzopen(path, "wb4e");

		REQUIRE(file && gzwrite(file, text.data, (unsigned)text.size) > 0 &&
			!gzclose(file));
	} else {
		put_bytes(path, 0, text.data, text.size);
	}
	return text;
}

struct kept {
	double share;
	bool has_place;
};

/* How much of a file stays a candidate, and whether that takes in a place. */
static struct kept keep(const fsieve_options *options, const char *path, const char *regex,
			unsigned flags, uint64_t place)
{
	struct kept kept = { 0 };
	const fsieve_file *file;
	const fsieve_range *range;
	fsieve_pattern *pattern;
	fsieve_scan *scan;

	REQUIRE(!fsieve_pattern_new(&pattern, FSIEVE_BASIC, flags) &&
		!fsieve_pattern_add(pattern, regex, strlen(regex)) &&
		!fsieve_pattern_compile(pattern) && !fsieve_scan_new(&scan, pattern, options) &&
		!fsieve_scan_add_path(scan, path) && !fsieve_scan_next_file(scan, &file));
	while (file && !fsieve_scan_next_range(scan, &range) && range) {
		kept.has_place |= place - fsieve_range_offset(range) < fsieve_range_length(range);
		kept.share += (double)fsieve_range_length(range) / (double)fsieve_file_length(file);
	}
	ck_assert_uint_eq(fsieve_report_get(fsieve_scan_report(scan), FSIEVE_STALE_FILES), 0);
	ck_assert_uint_eq(noticed.damage, 0);
	fsieve_scan_free(scan);
	fsieve_pattern_free(pattern);
	return kept;
}

static fsieve_options *start(uint64_t block_size, uint64_t budget)
{
	fsieve_options *options = tree_options(block_size);

	REQUIRE(!mkdir("tree", 0777) && !fsieve_options_set(options, FSIEVE_BUDGET, budget));
	ck_assert_ptr_nonnull(setlocale(LC_CTYPE, "C.UTF-8"));
	return options;
}

static bool continues_character(uint8_t byte)
{
	return (byte & 0xC0) == 0x80;
}

/* A pattern for some of the line from `at` on, with dots for some of its characters. */
static void make_regex(char *regex, const uint8_t *at)
{
	const unsigned dot_odds = below(3) ? 3 : 1000;

	for (unsigned left = 1 + below(QUERY_MAX); left && *at != '\n'; left--) {
		const bool is_dot = !below(*at >= '0' && *at <= '9' ? 2 * dot_odds : dot_odds - 1);

		if (is_dot)
			*regex++ = '.';
		else if (*at == '.')
			*regex++ = '\\';
		do
			if (is_dot)
				at++;
			else
				*regex++ = (char)*at++;
		while (continues_character(*at));
	}
	*regex = '\0';
}

/* Mostly in a line's rare end, where a wrong bit is not made up for by another line. */
static size_t choose_place(const struct buffer *text)
{
	size_t place = below((unsigned)text->size);

	if (below(4)) {
		while (place + 1 < text->size &&
		       (text->data[place + 1] != '\n' || text->data[place] > '9'))
			place++;
		place -= place < 30 ? 0 : below(30);
	}
	while (continues_character(text->data[place]))
		place--;
	return place;
}

static void expect_no_miss(const fsieve_options *options, const char *path,
			   const struct buffer *text)
{
	const unsigned rounds = 300 / test_stride();
	char regex[4 * QUERY_MAX + 1];
	unsigned pruned = 0;

	for (unsigned round = 0; round < rounds; round++) {
		const size_t place = choose_place(text);

		make_regex(regex, text->data + place);

		const struct kept kept =
			keep(options, path, regex, below(4) ? 0 : FSIEVE_IGNORE_CASE, place);

		ck_assert_msg(kept.has_place, "'%s' at %zu of %s was ruled out", regex, place,
			      path);
		pruned += kept.share < 0.9;
	}
	ck_assert_uint_gt(pruned, rounds / 10);
}

static const struct {
	const char *path;
	size_t size;
	uint64_t block_size, budget;
} layouts[] = {
	{ "tree/long", 3 << 20, 0, 0 },		{ "tree/short", 1 << 20, 0, 0 },
	{ "tree/log.gz", 3 << 20, 0, 0 },	{ "tree/narrow", 200 << 10, 1024, 0 },
	{ "tree/budget", 1 << 20, 16384, 300 },
};

START_TEST(the_block_of_a_match_is_never_ruled_out)
{
	fsieve_options *options = start(layouts[_i].block_size, layouts[_i].budget);
	struct buffer text = put_log(layouts[_i].path, layouts[_i].size);

	update_tree(options, FSIEVE_FILES);
	expect_no_miss(options, layouts[_i].path, &text);
	buffer_release(&text);
	fsieve_options_free(options);
}

/* Some groups die, and one loses half of its blocks. */
START_TEST(nor_after_a_compaction)
{
	fsieve_options *options = start(2048, 0);
	struct buffer gone = put_log("tree/a", 300 << 10), text = put_log("tree/b", 900 << 10);

	REQUIRE(!fsieve_options_set(options, FSIEVE_THREADS, 3));

	const uint64_t before = update_tree(options, FSIEVE_INDEX_BYTES);

	text.size = (size_t)((uint8_t *)memrchr(text.data, '\n', 830 << 10) - text.data) + 1;
	REQUIRE(!unlink("tree/a") && !truncate("tree/b", (off_t)text.size));
	ck_assert_uint_lt(update_tree(options, FSIEVE_INDEX_BYTES), before / 5 * 4);
	ck_assert_int_eq(fsieve_verify("tree", options), 0);
	expect_no_miss(options, "tree/b", &text);
	buffer_release(&gone);
	buffer_release(&text);
	fsieve_options_free(options);
}

START_TEST(nor_where_a_long_line_is_cut_into_parts)
{
	static const char rare[] = "12,3456789:01 zqv";
	static const char *const regexes[] = { rare, "12.3456789.01", "zqv" };
	static char line[FIRST_CUT + 4096];
	fsieve_options *options = start(0, 0);
	char path[32];

	for (unsigned before = 0; before < sizeof rare + 10; before++) {
		memset(line, '_', sizeof line);
		memcpy(line + FIRST_CUT - before, rare, sizeof rare - 1);
		snprintf(path, sizeof path, "tree/%u", before);
		put_bytes(path, 0, line, sizeof line);
	}
	update_tree(options, FSIEVE_FILES);
	for (unsigned before = 0; before < sizeof rare + 10; before++) {
		snprintf(path, sizeof path, "tree/%u", before);
		for (size_t i = 0; i < sizeof regexes / sizeof *regexes; i++)
			ck_assert_msg(keep(options, path, regexes[i], 0, 0).has_place, "'%s' in %s",
				      regexes[i], path);
		ck_assert(!keep(options, path, "21.9876543.10", 0, 0).has_place);
	}
	fsieve_options_free(options);
}

/* With more such tiny files, reading them would be quicker than trying the dots. */
START_TEST(nor_if_any_of_the_dots_are_several_bytes)
{
	/* The smallest filter passes nearly any last byte of a gram. */
	static const char padding[] = "enough other words here to give this block filters of a "
				      "usual kind, with bits to spare\n";
	fsieve_options *options = start(0, 0);
	char path[32], line[64];

	for (unsigned wide = 0; wide < GROUP_COLUMNS_MAX; wide++) {
		snprintf(path, sizeof path, "tree/%u", wide);
		snprintf(line, sizeof line, "12%s%u%s678%s9%s012\n", wide & 1 ? "é" : ",",
			 300 + wide, wide & 2 ? "：" : "x", wide & 4 ? "𝄞" : "0",
			 wide & 8 ? "ü" : " ");
		put_bytes(path, 0, padding, sizeof padding - 1);
		put_bytes(path, O_APPEND, line, strlen(line));
	}
	update_tree(options, FSIEVE_FILES);
	for (unsigned wide = 0; wide < GROUP_COLUMNS_MAX; wide++) {
		snprintf(path, sizeof path, "tree/%u", wide);
		snprintf(line, sizeof line, "12.%u.678.9.012", 300 + wide);
		ck_assert_msg(keep(options, path, line, 0, 0).has_place, "%s", path);
	}
	ck_assert(!keep(options, "tree/0", "21.003.876.9.210", 0, 0).has_place);
	fsieve_options_free(options);
}

static int by_value(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

/* The median share kept for texts of a form, in which 9 is a digit, f a hex digit, m a letter that
 * the log's words have, and z one that only its fixed parts do. */
static double median_kept(const fsieve_options *options, const char *path, const char *form)
{
	double shares[SAMPLES];
	char regex[QUERY_MAX + 1];

	for (size_t i = 0; i < SAMPLES; i++) {
		for (size_t at = 0; (regex[at] = form[at]); at++)
			if (form[at] == '9' || form[at] == 'f')
				regex[at] = "0123456789abcdef"[below(form[at] == '9' ? 10 : 16)];
			else if (form[at] == 'm' || form[at] == 'z')
				regex[at] = (char)(form[at] == 'z' ? "tz"[below(2)]
								   : 'a' + (int)below(13));
		shares[i] = keep(options, path, regex, FSIEVE_IGNORE_CASE, 0).share;
	}
	qsort(shares, SAMPLES, sizeof *shares, by_value);
	return shares[SAMPLES / 2];
}

static const struct {
	const char *suffix;
	size_t size, count;
	double size_max; /* as a share of the files */
} sets[] = {
	{ "", 4000 << 10, 1, 0.03 },
	{ "", 1500 << 10, 3, 0.03 },
	{ ".gz", 4000 << 10, 1, 0.20 },
	{ ".gz", 30 << 10, 40, 0.25 },
};

START_TEST(the_index_is_small_and_rules_out_what_is_absent)
{
	fsieve_options *options = start(0, 0);
	double on_disk = 0;
	struct stat status;
	char path[32];

	rare_line_odds = 20000;
	for (size_t i = 0; i < sets[_i].count; i++) {
		snprintf(path, sizeof path, "tree/%zu%s", i, sets[_i].suffix);

		struct buffer text = put_log(path, sets[_i].size);

		buffer_release(&text);
		REQUIRE(!stat(path, &status));
		on_disk += (double)status.st_size;
	}
	ck_assert_double_le((double)update_tree(options, FSIEVE_INDEX_BYTES) / on_disk,
			    sets[_i].size_max);
	ck_assert_double_le(median_kept(options, path, "ffffffffffffffff"), 0.002);
	if (sets[_i].size > 1 << 20) {
		ck_assert_double_le(median_kept(options, path, "mzm"), 0.02);
		ck_assert_double_le(median_kept(options, path, "mzmm"), 0.02);
		ck_assert_double_le(median_kept(options, path, "mmzmm"), 0.02);
	}
	if (!strstr(path, ".gz"))
		ck_assert_double_le(median_kept(options, path, "199.99.99.199"), 0.2);
	fsieve_options_free(options);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, the_block_of_a_match_is_never_ruled_out, 0,
			    sizeof layouts / sizeof *layouts);
	tcase_add_test(tests, nor_after_a_compaction);
	tcase_add_test(tests, nor_if_any_of_the_dots_are_several_bytes);
	tcase_add_test(tests, nor_where_a_long_line_is_cut_into_parts);
	tcase_add_loop_test(tests, the_index_is_small_and_rules_out_what_is_absent, 0,
			    sizeof sets / sizeof *sets);
}
