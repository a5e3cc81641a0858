/* Random changes to a tree, with an update after each few. Searches must equal a plain read. */
#include "t/unit/harness.h"
#include "t/unit/trees.h"

#include <time.h>

enum {
	DIRECTORIES = 3,
	NAMES = 8,
	LOG_NAMES = 3 /* the first ones, whose files keep the promise of --append-only */
};

struct churn {
	uint64_t random;
	size_t scale; /* the most bytes that a change adds */
	fsieve_options *options;
	char path[32];	   /* of the file being changed */
	size_t changed_at; /* in its text */
	struct buffer text;
	uint64_t text_bytes, candidate_bytes; /* over all searches of a current index */
};

/* An update does not wait for the clock to pass a file's time if that is far off. It then leaves
 * the file unsettled, for the next one to confirm. */
static bool clock_is_behind;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
__typeof__(clock_gettime) __real_clock_gettime;

int __wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
	const int result = __real_clock_gettime(clock, time);

	if (clock == CLOCK_REALTIME_COARSE)
		time->tv_sec -= clock_is_behind;
	return result;
}

int __wrap_fsync(int fd)
{
	return 0;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static size_t below(struct churn *churn, size_t bound)
{
	return (size_t)random_below(&churn->random, bound);
}

/* Their order by name differs from that by full path. */
static const char *const directories[DIRECTORIES] = { "tree/a", "tree/a-b", "tree/a.b" };

static void pick_path(struct churn *churn, bool is_log, char path[32])
{
	static const char *const names[NAMES] = { "x.log", "y.log", "x.log.1", "a",
						  "b",	   "c",	    "d",       "e" };
	const char *directory = directories[below(churn, DIRECTORIES)];

	snprintf(path, 32, "%s/%s", directory,
		 names[is_log ? below(churn, LOG_NAMES)
			      : LOG_NAMES + below(churn, NAMES - LOG_NAMES)]);
}

/* Often ends inside a line. Now and then it holds a line of many blocks, or a NUL. */
static void add_random_text(struct churn *churn, size_t most)
{
	struct buffer *text = &churn->text;
	const size_t start = text->size, size = 1 + below(churn, most), kind = below(churn, 24);

	add_lines(text, size);
	if (kind < 8)
		text->size = start + size;
	for (size_t at = start + size / 2; kind % 12 == 0 && at < text->size; at++)
		text->data[at] = text->data[at] == '\n' ? ' ' : text->data[at];
	if (kind == 1)
		text->data[start + below(churn, size)] = '\0';
}

static bool is_gzip(const char *path)
{
	gzFile file = gzopen(path, "rbe");
	const bool compressed = !gzdirect(file);

	gzclose(file);
	return compressed;
}

static void replace(struct churn *churn, bool compressed)
{
	unlink(churn->path);
	if (compressed)
		put_gzip(churn->path, &churn->text);
	else
		put_bytes(churn->path, 0, churn->text.data, churn->text.size);
}

static void write_back(struct churn *churn)
{
	if (is_gzip(churn->path))
		put_gzip(churn->path, &churn->text);
	else
		put_bytes(churn->path, O_TRUNC, churn->text.data, churn->text.size);
}

static void swap_directories(struct churn *churn)
{
	const size_t first = below(churn, DIRECTORIES);
	const char *a = directories[first], *b = directories[(first + 1) % DIRECTORIES];

	REQUIRE(!rename(a, "aside") && !rename(b, a) && !rename("aside", b));
}

/* The size stays, and the mtime is put back. */
static void edit_in_secret(struct churn *churn)
{
	struct buffer *text = &churn->text;
	struct stat status;

	REQUIRE(!stat(churn->path, &status));
	churn->changed_at = below(churn, text->size + 1);
	for (size_t at = churn->changed_at; at < text->size && at < churn->changed_at + 12; at++)
		text->data[at] = (uint8_t)('A' + below(churn, 26));
	write_back(churn);
	REQUIRE(!utimensat(AT_FDCWD, churn->path,
			   (struct timespec[]){ status.st_atim, status.st_mtim }, 0));
}

/* Keeps the start of the text, or all of it, and may add to that. */
static void rewrite_end(struct churn *churn, size_t kept, size_t most_added)
{
	churn->changed_at = churn->text.size = kept;
	if (most_added)
		add_random_text(churn, most_added);
	write_back(churn);
}

static void change_existing(struct churn *churn, bool is_log)
{
	const size_t size = churn->text.size;
	char other[32];

	pick_path(churn, is_log, other);
	switch (below(churn, is_log ? 16 : 22)) {
	case 0:
		REQUIRE(!unlink(churn->path));
		break;
	case 1:
		REQUIRE(!rename(churn->path, other));
		break;
	case 2:
		REQUIRE(!link(churn->path, other) || errno == EEXIST);
		break;
	case 3:
		REQUIRE(!utimensat(AT_FDCWD, churn->path, NULL, 0));
		break;
	case 4:
		replace(churn, !is_gzip(churn->path));
		break;
	case 5:
		swap_directories(churn);
		break;
	case 6:
		rewrite_end(churn, 0, below(churn, 2) * churn->scale);
		break;
	case 16:
	case 17:
		rewrite_end(churn, below(churn, size + 1), below(churn, 2) * churn->scale);
		break;
	case 18:
	case 19:
		edit_in_secret(churn);
		break;
	default:
		rewrite_end(churn, size, below(churn, 4) ? churn->scale / 16 : churn->scale);
	}
}

static void change(struct churn *churn)
{
	const bool is_log = below(churn, 2);

	pick_path(churn, is_log, churn->path);
	churn->changed_at = churn->text.size = 0;
	if (access(churn->path, F_OK) == 0) {
		get_text(churn->path, &churn->text);
		change_existing(churn, is_log);
	} else {
		add_random_text(churn, churn->scale);
		replace(churn, below(churn, 6) == 0);
	}
}

/* A part of one line, from about there in the text. */
static void pick_needle(struct churn *churn, size_t at, char needle[16])
{
	const struct buffer *text = &churn->text;
	const size_t back = below(churn, 8), wanted = below(churn, 8) ? 15 : 1 + below(churn, 6);
	size_t size = 0;

	for (at = at > back ? at - back : 0; at < text->size && size < wanted; at++) {
		if (text->data[at] > '\n')
			needle[size++] = (char)text->data[at];
		else if (size > 8)
			break;
		else
			size = 0;
	}
	memcpy(needle + size, size ? "" : NEEDLE, size ? 1 : sizeof NEEDLE);
}

static void take_step(struct churn *churn)
{
	char needle[16];

	for (size_t changes = 1 + below(churn, 3); changes--;)
		change(churn);
	pick_needle(churn, below(churn, 2) ? churn->changed_at : below(churn, churn->text.size + 1),
		    needle);

	const struct answer wanted = read_tree(needle);

	require_answer(churn->options, false, &wanted);
	churn->text_bytes += update_tree(churn->options, FSIEVE_TEXT_BYTES);
	churn->candidate_bytes +=
		require_answer(churn->options, below(churn, 2), &wanted).candidate_bytes;
	REQUIRE(!noticed.damage && !fsieve_verify("tree", churn->options));
}

static void start(struct churn *churn, uint64_t block_size)
{
	churn->options = tree_options(block_size);
	REQUIRE(!mkdir("tree", 0777));
	for (size_t i = 0; i < DIRECTORIES; i++)
		REQUIRE(!mkdir(directories[i], 0777));
	for (size_t i = 0; i < (size_t)DIRECTORIES * NAMES; i++)
		change(churn);
}

static void finish(struct churn *churn)
{
	buffer_release(&churn->text);
	fsieve_options_free(churn->options);
}

static const struct {
	uint64_t block_size, budget, threads;
	size_t scale;
	unsigned steps;
} kinds[] = {
	{ 64, 0, 1, 1000, 80 },
	{ 200, 0, 2, 3000, 80 },
	{ 1024, 2000, 1, 20000, 40 },
	{ 4096, 0, 3, 400000, 12 }, /* files of several chunks, and binary from the middle */
};

/* To try other seeds: FSIEVE_SEED=N t/unit/churn */
START_TEST(searches_equal_a_plain_read)
{
	const char *seed = getenv("FSIEVE_SEED");
	struct churn churn = { .random = (seed ? strtoull(seed, NULL, 10) << 8 : 0) + (uint64_t)_i,
			       .scale = kinds[_i].scale };

	start(&churn, kinds[_i].block_size);
	fsieve_options_set(churn.options, FSIEVE_BUDGET, kinds[_i].budget);
	fsieve_options_set(churn.options, FSIEVE_THREADS, kinds[_i].threads);
	fsieve_options_set(churn.options, FSIEVE_NO_URING, _i % 2 == 0);
	for (unsigned step = 0; step < kinds[_i].steps; step++) {
		clock_is_behind = below(&churn, 3);
		take_step(&churn);
	}
	ck_assert_uint_lt(churn.candidate_bytes, churn.text_bytes / 4 * 3);
	finish(&churn);
}

START_TEST(a_thousand_updates_leave_a_compact_index)
{
	struct churn churn = { .random = 1000, .scale = 2000 };

	start(&churn, 256);
	for (unsigned step = 1; step <= 1000 / test_stride(); step++) {
		clock_is_behind = step % 10;
		take_step(&churn);
		if (step % 100)
			continue;

		const uint64_t size = update_tree(churn.options, FSIEVE_INDEX_BYTES);

		ck_assert_uint_le(update_tree(churn.options, FSIEVE_SEGMENTS), 3);
		fsieve_options_set_text(churn.options, FSIEVE_INDEX_DIR, "fresh");
		ck_assert_uint_le(size, update_tree(churn.options, FSIEVE_INDEX_BYTES) * 13 / 10);
		ck_assert_int_eq(fsieve_drop("tree", churn.options), 0);
		fsieve_options_set_text(churn.options, FSIEVE_INDEX_DIR, "indexes");
	}
	ck_assert_uint_lt(churn.candidate_bytes, churn.text_bytes / 4 * 3);
	finish(&churn);
}

/* The worst case for the size of blocks: no update brings enough text to fill one. */
START_TEST(a_log_that_grows_by_little_gets_full_blocks)
{
	fsieve_options *options = tree_options(2048);

	REQUIRE(!mkdir("tree", 0777));
	clock_is_behind = true;
	for (unsigned step = 0; step < 300; step++) {
		add_haystack("tree/a.log", 100);
		update_tree(options, FSIEVE_BLOCKS);
	}
	const uint64_t blocks = update_tree(options, FSIEVE_BLOCKS);

	fsieve_options_set(options, FSIEVE_REBUILD, 1);
	ck_assert_uint_le(blocks, update_tree(options, FSIEVE_BLOCKS) * 11 / 10);
	fsieve_options_free(options);
}

/* The false candidates of many searches. */
static uint64_t waste(const fsieve_options *options)
{
	struct answer answer;
	uint64_t bytes = 0;
	char needle[16];

	for (uint64_t random = 0, i = 0; i < 100; i++, bytes += answer.candidate_bytes) {
		snprintf(needle, sizeof needle, "%010" PRIx64, random_next(&random) >> 24);
		REQUIRE(!search_tree(options, consume_lines, needle, &answer));
	}
	return bytes;
}

/* A small file alone cannot pay for its filter, but the tree as a whole can. */
START_TEST(updates_under_a_budget_prune_as_a_build_does)
{
	fsieve_options *options = tree_options(16384);
	char path[32];

	REQUIRE(!mkdir("tree", 0777));
	fsieve_options_set(options, FSIEVE_BUDGET, 1500);
	add_haystack("tree/large", 400000);
	for (unsigned step = 0; step < 40; step++) {
		snprintf(path, sizeof path, "tree/%u", step);
		add_haystack(path, 2000);
		clock_is_behind = step < 39;
		update_tree(options, FSIEVE_FILES);
	}
	const uint64_t size = update_tree(options, FSIEVE_INDEX_BYTES), wasted = waste(options);

	fsieve_options_set(options, FSIEVE_REBUILD, 1);
	ck_assert_uint_le(size, update_tree(options, FSIEVE_INDEX_BYTES) * 11 / 10);
	ck_assert_uint_le(wasted, waste(options) * 13 / 10);
	fsieve_options_free(options);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, searches_equal_a_plain_read, 0, sizeof kinds / sizeof *kinds);
	tcase_add_test(tests, a_thousand_updates_leave_a_compact_index);
	tcase_add_test(tests, a_log_that_grows_by_little_gets_full_blocks);
	tcase_add_test(tests, updates_under_a_budget_prune_as_a_build_does);
}
