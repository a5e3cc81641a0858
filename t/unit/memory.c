/*
 * Fails each allocation of a piece of work in turn, those of the C library and the other libraries
 * included. The work must give -ENOMEM or its usual result, and keep no descriptor or mapping of an
 * index. Leaks of memory are left to AddressSanitizer.
 */
#include "t/unit/harness.h"
#include "t/unit/trees.h"

#include <fsieve/bloom.h>
#include <fsieve/filterblock.h>
#include <fsieve/fsbx.h>
#include <fsieve/genbloom.h>
#include <fsieve/grep.h>
#include <fsieve/pack.h>

#include <locale.h>
#include <stdatomic.h>

/* Goes to the label `done` on failure. */
#define TRY(call)                     \
	do {                          \
		if ((error = (call))) \
			goto done;    \
	} while (0)

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* The allocations that are still to succeed; negative while none is to fail. */
static atomic_long allowance = -1;

/* A sanitizer allocates before it is ready to check anything. */
#define UNCHECKED __attribute__((no_sanitize("address", "thread", "undefined")))

UNCHECKED static bool fails(void)
{
	if (allowance < 0 || allowance-- != 0)
		return false;
	errno = ENOMEM;
	return true;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the allocators' own names
#define INTERPOSE(name, glibc_name, parameters, arguments)                   \
	__attribute__((weak)) void *__interceptor_##name parameters;         \
	void *glibc_name parameters;                                         \
	UNCHECKED void *name parameters                                      \
	{                                                                    \
		if (fails())                                                 \
			return NULL;                                         \
		return __interceptor_##name ? __interceptor_##name arguments \
					    : glibc_name arguments;          \
	}

INTERPOSE(malloc, __libc_malloc, (size_t size), (size))
INTERPOSE(calloc, __libc_calloc, (size_t count, size_t size), (count, size))
INTERPOSE(realloc, __libc_realloc, (void *old, size_t size), (old, size))
INTERPOSE(aligned_alloc, __libc_memalign, (size_t alignment, size_t size), (alignment, size))
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

int fsync(int fd)
{
	return 0;
}

static fsieve_options *options;
static int variant; /* the number of the loop test */

static void absorb(uint64_t *digest, const void *data, size_t size)
{
	*digest = hash64(data, size, *digest);
}

static void absorb_number(uint64_t *digest, uint64_t number)
{
	absorb(digest, &number, sizeof number);
}

/* Sums up its result in the digest. */
typedef int work_fn(uint64_t *digest);

/* `after` checks and undoes what each run did. */
static void fail_each_allocation(work_fn *work, void (*after)(int result))
{
	const size_t descriptors = count_paths("/proc/self/fd/*");
	uint64_t wanted = 0;
	unsigned refusals = 0;

	ck_assert_int_eq(work(&wanted), 0);
	if (after)
		after(0);
	for (long left = -1, first = 0; left < 0; first++) {
		uint64_t digest = 0;

		noticed.file_errors = noticed.damage = 0;
		allowance = first;

		int result = work(&digest);

		left = atomic_exchange(&allowance, -1);
		/* A search may also go on after naming the file that it could not read. */
		if (!result && noticed.file_errors)
			result = noticed.last_error;
		if (noticed.damage || (result ? result != -ENOMEM || left >= 0 : digest != wanted))
			ck_abort_msg("allocation %ld gives %d, with %u notices of damage", first,
				     result, noticed.damage);
		refusals += result != 0;
		if (after)
			after(result);
	}
	ck_assert_uint_gt(refusals, 0);
	ck_assert_uint_eq(count_paths("/proc/self/fd/*"), descriptors);

	struct buffer maps = { 0 };

	get_text("/proc/self/maps", &maps);
	ck_assert_ptr_null(memmem(maps.data, maps.size, "fsieve-unit", 11));
	buffer_release(&maps);
}

static struct saved_index old_index;
static struct answer wanted_answer;

static int build(uint64_t *digest)
{
	fsieve_report *report = NULL;
	int error;

	TRY(fsieve_report_new(&report));
	TRY(fsieve_build("tree", options, report));
	absorb_number(digest, fsieve_report_get(report, FSIEVE_BLOCKS));
	absorb_number(digest, fsieve_report_get(report, FSIEVE_UNINDEXED_FILES));
done:
	fsieve_report_free(report);
	return error;
}

static void check_index(int result)
{
	const int verdict = fsieve_verify("tree", options);

	REQUIRE(!verdict || (result && !old_index.paths.gl_pathc && verdict == FSIEVE_E_NO_INDEX));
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

static int absorb_root(void *digest, const char *root)
{
	absorb(digest, root, strlen(root));
	return 0;
}

static int manage(uint64_t *digest)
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
		absorb_number(digest, fsieve_report_get(report, figure));
	TRY(fsieve_verify("tree", own));
	TRY(fsieve_list(own, absorb_root, digest));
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

static int search(uint64_t *digest)
{
	struct answer answer;
	const int error = search_tree(options, searches[variant].consume, NEEDLE, &answer);

	*digest = answer.digest;
	return error;
}

START_TEST(searching)
{
	uint64_t digest;

	variant = _i;
	options = plant_sample_tree();
	if (searches[_i].setting != FSIEVE_TRUST_INDEX) {
		add_haystack("tree/a.log", 300);
		add_haystack("tree/new.gz", 300);
	}
	fsieve_options_set(options, searches[_i].setting, searches[_i].value);
	ck_assert_int_eq(search(&digest), 0);
	ck_assert_uint_eq(digest, read_tree(NEEDLE).digest);
	fail_each_allocation(search, NULL);
}

static const struct {
	enum fsieve_syntax syntax;
	unsigned flags;
	const char *locale, *text;
} patterns[] = {
	{ FSIEVE_FIXED, FSIEVE_WHOLE_WORD, "C", NEEDLE "\nabsent\nmissing" },
	{ FSIEVE_BASIC, 0, "C", "n\\(e\\)\\1dle_[h-j]n.*hay$" },
	{ FSIEVE_EXTENDED, FSIEVE_IGNORE_CASE, "C.UTF-8", "(NEEDLE|straße)_[[:alpha:]]{2}_h?ay" },
	{ FSIEVE_PERL, 0, "C.UTF-8", "(?i)needle(?=_)\\w+?hay|\\d{20}" },
};

static int compile(fsieve_pattern **pattern)
{
	const char *text = patterns[variant].text;
	int error = fsieve_pattern_new(pattern, patterns[variant].syntax, patterns[variant].flags);

	if (!error)
		error = fsieve_pattern_add(*pattern, text, strlen(text));
	return error ? error : fsieve_pattern_compile(*pattern);
}

static int plan(uint64_t *digest)
{
	fsieve_pattern *pattern = NULL;
	char *description = NULL;
	int error;

	TRY(compile(&pattern));
	TRY(fsieve_pattern_describe(pattern, &description));
	absorb(digest, description, strlen(description));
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

static int absorb_line(void *digest, const fsieve_file *file, const fsieve_line *line)
{
	size_t size, span[2];
	const char *text = fsieve_line_text(line, &size);

	absorb(digest, text, size);
	absorb_number(digest, fsieve_line_number(line));
	for (size_t i = 0; fsieve_line_span(line, i, &span[0], &span[1]); i++)
		absorb(digest, span, sizeof span);
	return 0;
}

static int match(uint64_t *digest)
{
	fsieve_pattern *pattern = NULL;
	fsieve_scan *scan = NULL;
	fsieve_grep *grep = NULL;
	const long unspent = atomic_exchange(&allowance, -1);
	int error = compile(&pattern);

	allowance = unspent;
	REQUIRE(!error);
	TRY(fsieve_scan_new(&scan, pattern, options));
	TRY(fsieve_scan_add_path(scan, "tree"));
	TRY(fsieve_grep_new(&grep));
	TRY(fsieve_grep_set(grep, FSIEVE_GREP_DETAIL, FSIEVE_GREP_SPANS));
	TRY(fsieve_grep_set(grep, FSIEVE_GREP_NUMBERED, 1));
	TRY(fsieve_grep_set(grep, FSIEVE_GREP_BEFORE, 2));
	fsieve_grep_on_line(grep, absorb_line, digest);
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

static int pack_file(uint64_t *digest)
{
	const int from = open("text.gz", O_RDONLY | O_CLOEXEC);
	fsieve_pack *pack = NULL;
	int error;

	TRY(fsieve_pack_new(&pack));
	TRY(fsieve_pack_set(pack, FSIEVE_PACK_FRAME_SIZE, 1024));
	TRY(fsieve_pack_set(pack, FSIEVE_PACK_THREADS, 2));
	TRY(fsieve_pack_to_file(pack, from, "out/text.zst"));
	absorb_number(digest, fsieve_pack_get(pack, FSIEVE_PACK_TEXT_BYTES));
	absorb_number(digest, fsieve_pack_get(pack, FSIEVE_PACK_BYTES_WRITTEN));
done:
	fsieve_pack_free(pack);
	close(from);
	return error;
}

static void check_output(int result)
{
	REQUIRE(count_paths("out/*") == !result);
	remove_paths("out/*");
	REQUIRE(!rmdir("out") && !mkdir("out", 0777));
}

START_TEST(packing)
{
	add_haystack("text.gz", 3000);
	ck_assert_int_eq(mkdir("out", 0777), 0);
	fail_each_allocation(pack_file, check_output);
}

static int absorb_range(void *digest, uint64_t offset, uint64_t length)
{
	absorb_number(digest, offset);
	absorb_number(digest, length);
	return 0;
}

static int use_fsbx(uint64_t *digest)
{
	static const char data[1024] = { [300] = 'a', 'b', 'c' };
	const void *const keys[] = { "abc", "xyz" };
	const int fd = open("text", O_RDONLY | O_CLOEXEC);
	fsieve_fsbx *indexes[5] = { 0 };
	void *bytes = NULL;
	size_t size;
	double share;
	int error;

	TRY(fsieve_fsbx_new(&indexes[0], 256, 512));
	TRY(fsieve_fsbx_append(indexes[0], data, sizeof data));
	TRY(fsieve_fsbx_build(&indexes[1], data, sizeof data, 256, 512));
	TRY(fsieve_fsbx_merge(indexes[0], indexes[1]));
	TRY(fsieve_fsbx_save(indexes[0], 3, "saved"));
	TRY(fsieve_fsbx_open(&indexes[2], "saved"));
	TRY(fsieve_fsbx_drop_blocks(indexes[2], 1));
	TRY(fsieve_fsbx_append_fd(indexes[2], fd));
	TRY(fsieve_fsbx_serialize(indexes[2], 2, &bytes, &size));
	absorb(digest, bytes, size);
	TRY(fsieve_fsbx_load(&indexes[3], bytes, size));
	TRY(fsieve_fsbx_view(&indexes[4], bytes, size));
	TRY(fsieve_fsbx_query(indexes[3], keys, (size_t[]){ 3, 3 }, 2, FSIEVE_FSBX_BOTH,
			      absorb_range, digest));
	TRY(fsieve_fsbx_selectivity(indexes[4], keys, (size_t[]){ 3, 3 }, 2, FSIEVE_FSBX_BOTH,
				    &share));
	absorb(digest, &share, sizeof share);
done:
	for (size_t i = 0; i < COUNT(indexes); i++)
		fsieve_fsbx_free(indexes[i]);
	free(bytes);
	close(fd);
	return error;
}

static int use_sets(uint64_t *digest)
{
	fsieve_bloom *sets[3] = { 0 };
	fsieve_genbloom *fading = NULL;
	char bytes[4096];
	int fd = -1, error;

	TRY(fsieve_bloom_new(&sets[0], 100, 0.01));
	fsieve_bloom_add_batch(sets[0], (const void *[]){ "a", "b" }, (size_t[]){ 1, 1 }, 2);
	TRY(fsieve_bloom_save(sets[0], "saved"));
	TRY(fsieve_bloom_open(&sets[1], "saved"));
	fd = open("saved", O_RDONLY | O_CLOEXEC);
	TRY(fsieve_bloom_load(&sets[2], bytes, (size_t)io_read_at(fd, bytes, sizeof bytes, 0)));
	TRY(fsieve_genbloom_new(&fading, 4, 10, 3));
	fsieve_genbloom_add(fading, "a", 1);
	REQUIRE(fsieve_genbloom_may_contain(fading, "a", 1));
	REQUIRE(fsieve_bloom_may_contain(sets[1], "a", 1) &&
		fsieve_bloom_may_contain(sets[2], "b", 1));
done:
	for (size_t i = 0; i < COUNT(sets); i++)
		fsieve_bloom_free(sets[i]);
	fsieve_genbloom_free(fading);
	if (fd >= 0)
		close(fd);
	return error;
}

static int use_filter_block(uint64_t *digest)
{
	fsieve_policy *policy = NULL;
	fsieve_filterblock *builder = NULL;
	const void *block;
	size_t size;
	int error;

	TRY(fsieve_policy_new_leveldb_bloom(&policy, 10));
	TRY(fsieve_filterblock_new(&builder, policy));
	for (uint64_t key = 0; key < 2000; key++) {
		TRY(fsieve_filterblock_start_block(builder, key / 500 * 5000));
		TRY(fsieve_filterblock_add_key(builder, &key, sizeof key));
	}
	TRY(fsieve_filterblock_finish(builder, &block, &size));
	absorb(digest, block, size);
done:
	fsieve_filterblock_free(builder);
	fsieve_policy_free(policy);
	return error;
}

static work_fn *const filters[] = { use_fsbx, use_sets, use_filter_block };

START_TEST(filtering)
{
	add_haystack("text", 1000);
	fail_each_allocation(filters[_i], NULL);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, building, 0, 3);
	tcase_add_test(tests, opening_measuring_verifying_listing_and_dropping);
	tcase_add_loop_test(tests, searching, 0, COUNT(searches));
	tcase_add_loop_test(tests, planning, 0, COUNT(patterns));
	tcase_add_loop_test(tests, matching, 0, COUNT(patterns));
	tcase_add_test(tests, packing);
	tcase_add_loop_test(tests, filtering, 0, COUNT(filters));
}
