/* For random trees, block sizes and substrings, no occurrence lies outside the ranges. */
#include "t/unit/harness.h"

#include <fsieve/fsieve.h>

#include <ctype.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
	FILES_MAX = 24
};

struct file {
	char path[64];
	char *text;
	size_t size;
};

struct tree {
	struct file files[FILES_MAX];
	size_t count;
	fsieve_options *options;
	uint64_t kept, total;
};

static void fill(uint64_t *seed, char *text, size_t size)
{
	static const char *const alphabets[] = { "0123456789abcdef-",
						 "abcdefghijklmnopqrstuvwxyzABCDEF_ (;",
						 "ab\xc3\xbc\xff\x80 xyzXYZ\r\t0123" };
	const char *alphabet = alphabets[random_below(seed, 3)];
	const uint64_t line = random_below(seed, 6) ? 4 + random_below(seed, 120) : 1 + size / 3;
	const size_t letters = strlen(alphabet);

	for (size_t i = 0; i < size; i++)
		text[i] = random_below(seed, line) ? alphabet[random_below(seed, letters)] : '\n';
	if (size > 2 && random_below(seed, 8) == 0)
		text[random_below(seed, size)] = '\0';
	if (size)
		text[0] = 'a'; /* no byte-order mark by chance */
}

static void plant(struct tree *tree, uint64_t *seed)
{
	static const char *const directories[] = { "tree", "tree/a", "tree/a.b", "tree/a/z",
						   "tree/b" };

	*tree = (struct tree){ .count = 1 + random_below(seed, FILES_MAX) };
	for (size_t i = 0; i < 5; i++)
		ck_assert_int_eq(mkdir(directories[i], 0700), 0);
	for (size_t i = 0; i < tree->count; i++) {
		struct file *file = &tree->files[i];

		/* The first is large enough to be shared out in chunks. */
		file->size = i ? random_below(seed, 1 << random_below(seed, 17))
			       : 250000 + random_below(seed, 700000);
		file->text = malloc(file->size + 1);
		snprintf(file->path, sizeof file->path, "%s/a%zu",
			 directories[random_below(seed, 5)], i);
		fill(seed, file->text, file->size);
		write_file(file->path, file->text, file->size);
	}
	ck_assert_int_eq(fsieve_options_new(&tree->options), 0);
	ck_assert_int_eq(fsieve_options_set_text(tree->options, FSIEVE_INDEX_DIR, "indexes"), 0);
	ck_assert_int_eq(fsieve_options_set(tree->options, FSIEVE_BLOCK_SIZE,
					    64 + random_below(seed, 64 << random_below(seed, 11))),
			 0);
	ck_assert_int_eq(
		fsieve_options_set(tree->options, FSIEVE_THREADS, 1 + random_below(seed, 4)), 0);
	ck_assert_int_eq(fsieve_options_set(tree->options, FSIEVE_NO_URING, random_below(seed, 2)),
			 0);
	if (random_below(seed, 4) == 0)
		ck_assert_int_eq(fsieve_options_set(tree->options, FSIEVE_BUDGET, 2000), 0);
	ck_assert_int_eq(fsieve_build("tree", tree->options, NULL), 0);
	ck_assert_int_eq(fsieve_verify("tree", tree->options), 0);
}

static void fell(struct tree *tree)
{
	for (size_t i = 0; i < tree->count; i++)
		free(tree->files[i].text);
	fsieve_options_free(tree->options);
}

static size_t occurrences(const char *text, size_t size, const char *needle, size_t length,
			  bool any_case)
{
	size_t count = 0;

	for (size_t at = 0; at + length <= size; at++) {
		size_t i = 0;

		while (i < length && (any_case ? tolower((unsigned char)text[at + i]) ==
							 tolower((unsigned char)needle[i])
					       : text[at + i] == needle[i]))
			i++;
		count += i == length;
	}
	return count;
}

static const struct file *find_file(const struct tree *tree, const char *path)
{
	for (size_t i = 0; i < tree->count; i++)
		if (strcmp(tree->files[i].path, path) == 0)
			return &tree->files[i];
	ck_abort_msg("%s is not in the tree", path);
	return NULL;
}

/* A range is whole lines with the right number, and reads as the file has it. */
static void check_range(fsieve_scan *scan, const fsieve_range *range, const struct file *file,
			uint64_t *position, uint64_t *line)
{
	const uint64_t offset = fsieve_range_offset(range),
		       end = offset + fsieve_range_length(range);
	char buffer[5000];
	size_t got;

	ck_assert(offset < end && end <= file->size);
	ck_assert_msg(offset > *position || offset == 0, "ranges are merged and in order");
	ck_assert(offset == 0 || file->text[offset - 1] == '\n');
	ck_assert(end == file->size || file->text[end - 1] == '\n');
	for (uint64_t at = *position; at < end; at++) {
		if (at == offset)
			ck_assert_uint_eq(fsieve_range_line(range), *line);
		*line += file->text[at] == '\n';
	}
	*position = offset;
	while (fsieve_scan_read(scan, buffer, sizeof buffer, &got) == 0 && got) {
		ck_assert(*position + got <= end &&
			  memcmp(buffer, file->text + *position, got) == 0);
		*position += got;
	}
	ck_assert_uint_eq(*position, end);
}

static size_t count_in_ranges(struct tree *tree, fsieve_scan *scan, const char *needle,
			      size_t length, bool any_case)
{
	const fsieve_file *found;
	const fsieve_range *range;
	char last_path[64] = "";
	size_t count = 0;

	while (fsieve_scan_next_file(scan, &found) == 0 && found) {
		const struct file *file = find_file(tree, fsieve_file_path(found));
		uint64_t position = 0, line = 1;

		ck_assert_str_lt(last_path, file->path);
		memcpy(last_path, file->path, sizeof last_path);
		while (fsieve_scan_next_range(scan, &range) == 0 && range) {
			check_range(scan, range, file, &position, &line);
			count += occurrences(file->text + fsieve_range_offset(range),
					     fsieve_range_length(range), needle, length, any_case);
		}
	}
	return count;
}

static void search(struct tree *tree, uint64_t *seed, const fsieve_index *index)
{
	const struct file *source =
		&tree->files[random_below(seed, 2) * random_below(seed, tree->count)];
	const size_t at = random_below(seed, source->size + 1), most = 1 + random_below(seed, 40);
	const bool any_case = random_below(seed, 3) == 0;
	char needle[41];
	size_t length = 0, wanted = 0;
	fsieve_pattern *pattern;
	fsieve_scan *scan;

	for (; length < most && at + length < source->size && source->text[at + length] != '\n';
	     length++)
		needle[length] = any_case ? (char)toupper((unsigned char)source->text[at + length])
					  : source->text[at + length];
	if (!length)
		return;
	for (size_t i = 0; i < tree->count; i++)
		wanted += occurrences(tree->files[i].text, tree->files[i].size, needle, length,
				      any_case);
	ck_assert_int_eq(
		fsieve_pattern_new(&pattern, FSIEVE_FIXED, any_case ? FSIEVE_IGNORE_CASE : 0), 0);
	ck_assert_int_eq(fsieve_pattern_add(pattern, needle, length), 0);
	ck_assert_int_eq(fsieve_pattern_compile(pattern), 0);
	ck_assert_int_eq(fsieve_scan_new(&scan, pattern, tree->options), 0);
	ck_assert(!index || fsieve_scan_use_index(scan, index) == 0);
	ck_assert_int_eq(fsieve_scan_add_path(scan, "tree"), 0);
	ck_assert_uint_gt(wanted, 0);
	ck_assert_uint_eq(count_in_ranges(tree, scan, needle, length, any_case), wanted);

	const fsieve_report *report = fsieve_scan_report(scan);

	ck_assert_uint_eq(fsieve_report_get(report, FSIEVE_UNINDEXED_FILES), 0);
	ck_assert_uint_eq(fsieve_report_get(report, FSIEVE_STALE_FILES), 0);
	if (length >= 20) {
		/* One block has to be kept. */
		tree->kept += fsieve_report_get(report, FSIEVE_CANDIDATE_BLOCKS) - 1;
		tree->total += fsieve_report_get(report, FSIEVE_BLOCKS);
	}
	fsieve_scan_free(scan);
	fsieve_pattern_free(pattern);
}

START_TEST(every_occurrence_lies_in_a_range)
{
	uint64_t seed = (uint64_t)_i;
	struct tree tree;

	plant(&tree, &seed);
	for (unsigned round = 0; round < 24; round++)
		search(&tree, &seed, NULL);
	/* The filters were used: long substrings keep few blocks besides their own. */
	ck_assert_uint_le(tree.kept * 2, tree.total);
	ck_assert_int_eq(fsieve_options_set(tree.options, FSIEVE_TRUST_INDEX, 1), 0);
	for (unsigned round = 0; round < 8; round++)
		search(&tree, &seed, NULL);
	fell(&tree);
}
END_TEST

struct sharer {
	struct tree tree;
	const fsieve_index *index;
	uint64_t seed;
	pthread_t thread;
};

static void *search_shared(void *argument)
{
	struct sharer *sharer = argument;

	for (unsigned round = 0; round < 10; round++)
		search(&sharer->tree, &sharer->seed, sharer->index);
	return NULL;
}

/* The index is dropped first, so only the open one can be what the scans use. */
START_TEST(threads_share_an_open_index)
{
	struct sharer sharers[4];
	uint64_t seed = 99;
	fsieve_index *index;
	struct tree tree;

	plant(&tree, &seed);
	ck_assert_int_eq(fsieve_index_open(&index, "tree/a", tree.options), 0);
	ck_assert_int_eq(fsieve_drop("tree", tree.options), 0);
	for (size_t i = 0; i < 4; i++) {
		sharers[i] = (struct sharer){ .tree = tree, .index = index, .seed = i };
		ck_assert_int_eq(
			pthread_create(&sharers[i].thread, NULL, search_shared, &sharers[i]), 0);
	}
	for (size_t i = 0; i < 4; i++)
		ck_assert_int_eq(pthread_join(sharers[i].thread, NULL), 0);
	fsieve_index_free(index);
	fell(&tree);
}
END_TEST

static int cancel(void *calls, const fsieve_report *so_far)
{
	return ++*(unsigned *)calls > 0;
}

START_TEST(progress_cancels_a_build_and_a_scan)
{
	uint64_t seed = 5;
	unsigned calls = 0;
	struct tree tree;
	fsieve_pattern *pattern;
	fsieve_scan *scan;
	const fsieve_file *file;

	plant(&tree, &seed);
	fsieve_options_on_progress(tree.options, cancel, &calls);
	ck_assert_int_eq(fsieve_options_set(tree.options, FSIEVE_REBUILD, 1), 0);
	ck_assert_int_eq(fsieve_build("tree", tree.options, NULL), FSIEVE_E_CANCELLED);
	ck_assert_int_eq(fsieve_verify("tree", tree.options), 0);
	ck_assert_int_eq(fsieve_pattern_new(&pattern, FSIEVE_FIXED, 0), 0);
	ck_assert_int_eq(fsieve_pattern_compile(pattern), 0);
	ck_assert_int_eq(fsieve_scan_new(&scan, pattern, tree.options), 0);
	ck_assert_int_eq(fsieve_scan_add_path(scan, "tree"), 0);
	ck_assert_int_eq(fsieve_scan_next_file(scan, &file), FSIEVE_E_CANCELLED);
	ck_assert_uint_eq(calls, 2);
	fsieve_scan_free(scan);
	fsieve_pattern_free(pattern);
	fell(&tree);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, every_occurrence_lies_in_a_range, 0, 16 / (int)test_stride());
	tcase_add_test(tests, threads_share_an_open_index);
	tcase_add_test(tests, progress_cancels_a_build_and_a_scan);
}
