/* Indexing and searching, with each allocation failed in turn. */
#include "t/unit/scarcity.h"

#include <fsieve/grep.h>
#include <fsieve/hint.h>
#include <fsieve/watch.h>

#include <locale.h>
#include <zstd.h>

static fsieve_options *options;
static int variant; /* the number of the loop test */
static struct saved_index old_index;
static struct answer wanted_answer;

static int build(uint64_t *result_hash)
{
	fsieve_report *report = NULL;
	int error;

	TRY(fsieve_report_new(&report));
	TRY(fsieve_build("tree", options, report));
	hash_add_number(result_hash, fsieve_report_get(report, FSIEVE_BLOCKS));
	hash_add_number(result_hash, fsieve_report_get(report, FSIEVE_UNINDEXED_FILES));
done:
	fsieve_report_free(report);
	return error;
}

static void check_index(int result)
{
	const int verify_error = fsieve_verify("tree", options);

	REQUIRE(!verify_error ||
		(result && !old_index.paths.gl_pathc && verify_error == FSIEVE_E_NO_INDEX));
	require_answer(options, !result, &wanted_answer);
	restore_index(&old_index);
}

/* A build, an update with a compaction, and a build on threads. */
START_TEST(building)
{
	options = plant_sample_tree();
	outgrow_sample_tree();
	if (_i != 1)
		ck_assert_int_eq(fsieve_drop("tree", options), 0);
	fsieve_options_set(options, FSIEVE_THREADS, _i == 2 ? 2 : 1);
	fsieve_options_set(options, FSIEVE_NO_URING, _i != 2);
	wanted_answer = read_tree(NEEDLE);
	save_index(&old_index);
	fail_each_allocation(build, check_index);
}

static int hash_add_root(void *result_hash, const char *root)
{
	hash_add(result_hash, root, strlen(root));
	return 0;
}

static int manage(uint64_t *result_hash)
{
	fsieve_options *own = NULL;
	fsieve_report *report = NULL;
	fsieve_index *index = NULL;
	int error;

	TRY(fsieve_options_new(&own));
	TRY(fsieve_options_set_text(own, FSIEVE_INDEX_DIR, "indexes"));
	TRY(fsieve_options_set_text(own, FSIEVE_EXCLUDE, "*.tmp"));
	fsieve_options_on_notice(own, count_notice, NULL);
	TRY(fsieve_report_new(&report));
	TRY(fsieve_index_open(&index, "tree/sub", own));
	TRY(fsieve_index_measure(index, own, report));
	for (enum fsieve_figure figure = FSIEVE_FILES; figure < FSIEVE_UPDATED_AT; figure++)
		hash_add_number(result_hash, fsieve_report_get(report, figure));
	TRY(fsieve_verify("tree", own));
	TRY(fsieve_list(own, hash_add_root, result_hash));
	TRY(fsieve_drop("tree", own));
done:
	fsieve_index_free(index);
	fsieve_report_free(report);
	fsieve_options_free(own);
	return error;
}

static void restore(int result)
{
	char *directory = old_index.paths.gl_pathv[0], *slash = strrchr(directory, '/');

	REQUIRE(result || !count_paths("indexes/*"));
	*slash = '\0';
	mkdir(directory, 0700);
	*slash = '/';
	restore_index(&old_index);
}

START_TEST(opening_measuring_verifying_listing_and_dropping)
{
	options = plant_sample_tree();
	outgrow_sample_tree();
	save_index(&old_index);
	fail_each_allocation(manage, restore);
}

static const struct {
	consume_fn *consume;
	enum fsieve_setting setting;
	unsigned value;
} searches[] = {
	{ consume_lines, FSIEVE_THREADS, 1 },	  { consume_lines, FSIEVE_THREADS, 2 },
	{ consume_lines, FSIEVE_TRUST_INDEX, 1 }, { consume_lines, FSIEVE_NO_INDEX, 1 },
	{ consume_lines, FSIEVE_NO_URING, 0 },	  { consume_ranges, FSIEVE_EXPLAIN, 1 },
	{ consume_ranges, FSIEVE_NO_INDEX, 1 },
};

static int search(uint64_t *result_hash)
{
	struct answer answer;
	const int error = search_tree(options, searches[variant].consume, NEEDLE, &answer);

	*result_hash = answer.result_hash;
	return error;
}

START_TEST(searching)
{
	uint64_t result_hash;

	variant = _i;
	options = plant_sample_tree();
	if (searches[_i].setting != FSIEVE_TRUST_INDEX) {
		add_haystack("tree/a.log", 300);
		add_haystack("tree/new.gz", 300);
	}
	fsieve_options_set(options, searches[_i].setting, searches[_i].value);
	ck_assert_int_eq(search(&result_hash), 0);
	ck_assert_uint_eq(result_hash, read_tree(NEEDLE).result_hash);
	fail_each_allocation(search, NULL);
}

START_TEST(searching_other_forms_under_gitignore)
{
	static const char wide[] = "\xFF\xFEn\0e\0e\0d\0l\0e\0_\0i\0n\0_\0h\0a\0y";
	static const char rules[] = "ignored*\n!*.kept\n";
	static const char head[] = "ref: refs/heads/main\n";
	static const char config[] = "[includeIf \"gitdir/i:./x/\"]\npath = other\n";
	char packed[128];
	struct answer answer;

	options = plant_sample_tree();
	write_file("tree/wide", wide, sizeof wide);
	write_file("tree/packed", packed,
		   ZSTD_compress(packed, sizeof packed, NEEDLE, strlen(NEEDLE), 1));
	write_file("tree/.gitignore", rules, strlen(rules));
	ck_assert_int_eq(mkdir("tree/.git", 0777), 0);
	ck_assert_int_eq(mkdir("tree/.git/objects", 0777), 0);
	ck_assert_int_eq(mkdir("tree/.git/refs", 0777), 0);
	write_file("tree/.git/HEAD", head, strlen(head));
	write_file("tree/.git/config", config, strlen(config));
	add_haystack("tree/sub/ignored", 1);
	add_haystack("tree/sub/ignored.kept", 1);
	fsieve_options_set(options, FSIEVE_GITIGNORE, 1);
	ck_assert_int_eq(search_tree(options, consume_lines, NEEDLE, &answer), 0);
	ck_assert_uint_eq(answer.lines, 7);
	fail_each_allocation(search, NULL);
}

#if defined HAVE_LZMA && defined HAVE_BZIP2
/* NEEDLE, through "xz -0 -C none" and "bzip2 -1". */
START_TEST(searching_with_decoders_that_are_loaded)
{
	static const char xz[] =
		"\xfd\x37\x7a\x58\x5a\x00\x00\x00\xff\x12\xd9\x41\x02\x00\x21\x01\x0c\x00\x00\x00"
		"\x8f\x98\x41\x9c\x01\x00\x0c\x6e\x65\x65\x64\x6c\x65\x5f\x69\x6e\x5f\x68\x61\x79"
		"\x00\x00\x00\x00\x00\x01\x1d\x0d\x8a\xa5\x5b\xa1\x06\x72\x9e\x7a\x01\x00\x00\x00"
		"\x00\x00\x59\x5a";
	static const char bzip2[] =
		"\x42\x5a\x68\x31\x31\x41\x59\x26\x53\x59\xa3\xb1\x89\x78\x00\x00\x05\x83\x80\x00"
		"\x00\xa6\x65\x00\x20\x20\x00\x22\x1a\x32\x64\x20\xc9\x88\x65\x06\x34\xd7\x39\x3c"
		"\x5d\xc9\x14\xe1\x42\x42\x8e\xc6\x25\xe0";
	struct answer answer;

	options = tree_options(128);
	ck_assert_int_eq(mkdir("tree", 0777), 0);
	write_file("tree/a", xz, sizeof xz - 1);
	write_file("tree/b", bzip2, sizeof bzip2 - 1);
	ck_assert_int_eq(search_tree(options, consume_lines, NEEDLE, &answer), 0);
	ck_assert_uint_eq(answer.lines, 2);
	fail_each_allocation(search, NULL);
}
#endif

/* Zips only, since libarchive does not survive every failure. */
static void plant_archives(void)
{
	options = tree_options(128);
	REQUIRE(!mkdir("tree", 0777));
	add_sample_archive(options);
}

START_TEST(searching_archives)
{
	struct answer answer;

	variant = _i;
	plant_archives();
	fsieve_options_set(options, searches[_i].setting, searches[_i].value);
	ck_assert_int_eq(search_tree(options, searches[_i].consume, NEEDLE, &answer), 0);
	ck_assert_uint_eq(answer.lines, 4);
	fail_each_allocation(search, NULL);
}

START_TEST(indexing_archives)
{
	plant_archives();
	if (_i)
		add_haystack("tree/new", 10);
	else
		ck_assert_int_eq(fsieve_drop("tree", options), 0);
	ck_assert_int_eq(search_tree(options, consume_lines, NEEDLE, &wanted_answer), 0);
	save_index(&old_index);
	fail_each_allocation(build, check_index);
}

#define FOUR_REGEXES(WORD) WORD "1.|" WORD "2.|" WORD "3.|" WORD "4.|"

static const struct {
	enum fsieve_syntax syntax;
	unsigned flags;
	const char *locale, *text;
} patterns[] = {
	{ FSIEVE_FIXED, FSIEVE_WHOLE_WORD, "C", NEEDLE "\nabsent\nmissing" },
	{ FSIEVE_BASIC, 0, "C", "n\\(e\\)\\1dle_[h-j]n.*hay$" },
	{ FSIEVE_EXTENDED, FSIEVE_IGNORE_CASE, "C.UTF-8", "(NEEDLE|straße)_[[:alpha:]]{2}_h?ay" },
	{ FSIEVE_PERL, 0, "C.UTF-8", "(?i)needle(?=_)\\w+?hay|\\d{20}" },
	{ FSIEVE_EXTENDED, 0, "C",
	  "needle_.n|" FOUR_REGEXES("absent") FOUR_REGEXES("missing") FOUR_REGEXES("nowhere")
		  FOUR_REGEXES("unseen") "gone+" },
	/* compile() adds conditions to this one. */
	{ FSIEVE_FIXED, FSIEVE_ALL_MATCH, "C", NEEDLE "\nneedle_in" },
};

static int compile(fsieve_pattern **pattern)
{
	const char *text = patterns[variant].text;
	int error = fsieve_pattern_new(pattern, patterns[variant].syntax, patterns[variant].flags);

	if (!error)
		error = fsieve_pattern_add(*pattern, text, strlen(text));
	if (!error && patterns[variant].flags & FSIEVE_ALL_MATCH)
		error = fsieve_pattern_add_condition(*pattern, FSIEVE_AND, "hay\nstraw", 9);
	if (!error && patterns[variant].flags & FSIEVE_ALL_MATCH)
		error = fsieve_pattern_add_condition(*pattern, FSIEVE_AND_NOT, "absent", 6);
	return error ? error : fsieve_pattern_compile(*pattern);
}

static int plan(uint64_t *result_hash)
{
	fsieve_pattern *pattern = NULL;
	char *description = NULL;
	int error;

	TRY(compile(&pattern));
	TRY(fsieve_pattern_describe(pattern, &description));
	hash_add(result_hash, description, strlen(description));
done:
	free(description);
	fsieve_pattern_free(pattern);
	return error;
}

START_TEST(planning)
{
	variant = _i;
	ck_assert_ptr_nonnull(setlocale(LC_ALL, patterns[_i].locale));
	fail_each_allocation(plan, NULL);
}

static int hash_add_line(void *result_hash, const fsieve_file *file, const fsieve_line *line)
{
	size_t size, span[2];
	const char *text = fsieve_line_text(line, &size);

	hash_add(result_hash, text, size);
	hash_add_number(result_hash, fsieve_line_number(line));
	for (size_t i = 0; fsieve_line_span(line, i, &span[0], &span[1]); i++)
		hash_add(result_hash, span, sizeof span);
	return 0;
}

static int match(uint64_t *result_hash)
{
	fsieve_pattern *pattern = NULL;
	fsieve_scan *scan = NULL;
	fsieve_grep *grep = NULL;
	const bool is_timed = fsieve_options_get_text(options, FSIEVE_SINCE, 0);
	const long unspent = atomic_exchange(&allowance, -1);
	int error = compile(&pattern);

	allowance = unspent;
	REQUIRE(!error);
	TRY(fsieve_scan_new(&scan, pattern, options));
	TRY(fsieve_scan_add_path(scan, "tree"));
	TRY(fsieve_grep_new(&grep));
	TRY(fsieve_grep_set(grep, FSIEVE_GREP_DETAIL, FSIEVE_GREP_SPANS));
	TRY(fsieve_grep_set(grep, FSIEVE_GREP_NUMBERED, 1));
	TRY(fsieve_grep_set(grep, FSIEVE_GREP_BEFORE, is_timed ? 0 : 2));
	TRY(fsieve_grep_set(grep, FSIEVE_GREP_SORT_BY_TIME, is_timed));
	fsieve_grep_on_line(grep, hash_add_line, result_hash);
	TRY(fsieve_grep_run(grep, scan));
	REQUIRE(noticed.file_errors || fsieve_grep_get(grep, FSIEVE_GREP_TOTAL) == 4);
done:
	fsieve_grep_free(grep);
	fsieve_scan_free(scan);
	fsieve_pattern_free(pattern);
	return error;
}

START_TEST(matching)
{
	variant = _i;
	options = plant_sample_tree();
	ck_assert_ptr_nonnull(setlocale(LC_ALL, patterns[_i].locale));
	fail_each_allocation(match, NULL);
}

/* The index has no times of the second round's format, which so reads above each candidate. */
START_TEST(matching_by_time)
{
	variant = 0;
	options = plant_sample_tree();
	ck_assert_int_eq(fsieve_options_set_text(options, FSIEVE_SINCE, "2026-01-01"), 0);
	ck_assert_int_eq(_i ? fsieve_options_set_text(options, FSIEVE_TIME_FORMAT, "time=%s") : 0,
			 0);
	ck_assert_ptr_nonnull(setlocale(LC_ALL, patterns[0].locale));
	fail_each_allocation(match, NULL);
}

/* With no memory a hint may be lost, but it is never wrong. */
static int hint(uint64_t *result_hash)
{
	fsieve_pattern *pattern = NULL;
	fsieve_scan *scan = NULL;
	struct answer answer = { .needle = NEEDLE };
	const bool is_scarce = allowance >= 0;
	const char *path, *encoding;
	int error;

	TRY(compile(&pattern));
	TRY(fsieve_scan_new(&scan, pattern, options));
	TRY(fsieve_scan_add_path(scan, "wide"));
	TRY(consume_lines(scan, &answer));

	const bool is_wide = fsieve_scan_hint(scan, &path, &encoding) == FSIEVE_HINT_WIDE;

	REQUIRE(is_wide && encoding ? !strcmp(encoding, "UTF-16LE") : is_scarce);
done:
	fsieve_scan_free(scan);
	fsieve_pattern_free(pattern);
	return error;
}

START_TEST(hinting)
{
	static const char wide[] = "s\0o\0m\0e\0 \0w\0i\0d\0e\0 \0t\0e\0x\0t\0\n";

	options = tree_options(128);
	write_file("wide", wide, sizeof wide);
	fail_each_allocation(hint, NULL);
}

struct watching {
	fsieve_watch *watch;
	unsigned events;
	int error;
};

static void stop_when_settled(void *context, enum fsieve_watch_event event, const char *root,
			      int error, const fsieve_report *report)
{
	struct watching *watching = context;

	watching->events |= 1U << event;
	if (error)
		watching->error = error;
	if (error || watching->events == (1U << FSIEVE_WATCH_READY | 1U << FSIEVE_WATCH_UPDATED))
		fsieve_watch_stop(watching->watch);
}

static int watch(uint64_t *result_hash)
{
	struct watching watching = { 0 };
	int error;

	TRY(fsieve_watch_new(&watching.watch, options));
	fsieve_watch_on_event(watching.watch, stop_when_settled, &watching);
	TRY(fsieve_watch_add(watching.watch, "tree"));
	TRY(fsieve_watch_run(watching.watch));
	TRY(watching.error);
done:
	fsieve_watch_free(watching.watch);
	/* That is pthread_create()'s word for it. */
	return error == -EAGAIN ? -ENOMEM : error;
}

START_TEST(watching)
{
	options = plant_sample_tree();
	add_haystack("tree/a.log", 1);
	wanted_answer = read_tree(NEEDLE);
	save_index(&old_index);
	fail_each_allocation(watch, check_index);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, building, 0, 3);
	tcase_add_test(tests, opening_measuring_verifying_listing_and_dropping);
	tcase_add_loop_test(tests, searching, 0, COUNT(searches));
	tcase_add_test(tests, searching_other_forms_under_gitignore);
#if defined HAVE_LZMA && defined HAVE_BZIP2
	tcase_add_test(tests, searching_with_decoders_that_are_loaded);
#endif
	tcase_add_loop_test(tests, searching_archives, 0, COUNT(searches));
	tcase_add_loop_test(tests, indexing_archives, 0, 2);
	tcase_add_loop_test(tests, planning, 0, COUNT(patterns));
	tcase_add_loop_test(tests, matching, 0, COUNT(patterns));
	tcase_add_loop_test(tests, matching_by_time, 0, 2);
	tcase_add_test(tests, hinting);
	tcase_add_test(tests, watching);
}
