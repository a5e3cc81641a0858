/* Changes that a status does not show: within one tick of the clock, or in the midst of a read. */
#include "t/unit/harness.h"
#include "t/unit/trees.h"

#include <sys/vfs.h>
#include <time.h>

enum {
	TICK = 1700000000 /* seconds */
};

/* While this is set, the clock shows it, and every file is stamped with TICK. */
static time_t frozen_clock;
static bool filesystem_is_unknown;
/* The first status of this inode that is taken by name is out of date by the time it returns. */
static uint64_t inode_to_change;
/* Replaces tree/a.gz in place when a reader that has been through it starts again. */
static struct buffer other_gzip;

/* The file keeps its inode and its size. */
static void put_needle_first(const char *path)
{
	put_bytes(path, 0, NEEDLE "\n", sizeof NEEDLE);
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
__typeof__(clock_gettime) __real_clock_gettime;
__typeof__(fstatfs) __real_fstatfs;
__typeof__(pread) __real_pread;
__typeof__(statx) __real_statx;

int __wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
	if (!frozen_clock || clock != CLOCK_REALTIME_COARSE)
		return __real_clock_gettime(clock, time);
	*time = (struct timespec){ .tv_sec = frozen_clock };
	return 0;
}

int __wrap_fstatfs(int fd, struct statfs *about)
{
	const int result = __real_fstatfs(fd, about);

	if (filesystem_is_unknown)
		about->f_type = 0x12345678;
	return result;
}

ssize_t __wrap_pread(int fd, void *to, size_t size, off_t offset)
{
	static bool has_reached_the_end;
	struct stat status;

	if (other_gzip.size && !fstat(fd, &status) && (size_t)status.st_size == other_gzip.size) {
		if (has_reached_the_end && offset == 0) {
			put_bytes("tree/a.gz", 0, other_gzip.data, other_gzip.size);
			other_gzip.size = 0;
		}
		has_reached_the_end |= (size_t)offset + size >= other_gzip.size;
	}
	return __real_pread(fd, to, size, offset);
}

int __wrap_statx(int dirfd, const char *path, int flags, unsigned mask, struct statx *status)
{
	const int result = __real_statx(dirfd, path, flags, mask, status);

	if (result)
		return result;
	if (frozen_clock) {
		status->stx_mtime = status->stx_ctime = (struct statx_timestamp){ .tv_sec = TICK };
		status->stx_size = S_ISDIR(status->stx_mode) ? 4096 : status->stx_size;
	}
	if (*path && status->stx_ino == inode_to_change) {
		inode_to_change = 0;
		put_needle_first("tree/a");
	}
	return 0;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static fsieve_options *index_tree(size_t size)
{
	fsieve_options *options = tree_options(256);

	REQUIRE(!mkdir("tree", 0777));
	add_haystack("tree/a", size);
	update_tree(options, FSIEVE_FILES);
	return options;
}

/* Before an update and after it, both long after the tick. */
static void require_both_needles(fsieve_options *options)
{
	const struct answer wanted = read_tree(NEEDLE);

	ck_assert_uint_eq(wanted.lines, 2);
	frozen_clock = TICK + 3600;
	require_answer(options, false, &wanted);
	update_tree(options, FSIEVE_FILES);
	ck_assert_uint_lt(require_answer(options, false, &wanted).candidate_bytes, 2000);
	fsieve_options_free(options);
}

/* One is read in a batch, the other by itself. */
static const size_t sizes[] = { 8000, 2 << 20 };

START_TEST(a_file_is_edited_in_the_tick_in_which_it_was_indexed)
{
	frozen_clock = TICK;

	fsieve_options *options = index_tree(sizes[_i]);

	put_needle_first("tree/a");
	require_both_needles(options);
}

START_TEST(a_file_is_added_in_the_tick_in_which_its_directory_was_listed)
{
	frozen_clock = TICK;

	fsieve_options *options = index_tree(8000);

	put_needle_first("tree/b");
	require_both_needles(options);
}

/* As when the index was made by a release that trusted every file system. */
START_TEST(a_file_is_edited_where_a_status_proves_nothing)
{
	frozen_clock = TICK + 3600;

	fsieve_options *options = index_tree(8000);

	put_needle_first("tree/a");

	const struct answer wanted = read_tree(NEEDLE);

	ck_assert_uint_eq(wanted.lines, 2);
	filesystem_is_unknown = true;
	require_answer(options, false, &wanted);
	fsieve_options_free(options);
}

/* The index's offsets and line numbers must not be laid over the new text. */
START_TEST(a_file_is_edited_after_a_search_has_taken_its_status)
{
	consume_fn *const consumers[] = { consume_lines, consume_ranges };
	fsieve_options *options = index_tree(8000);
	struct answer got;
	struct stat status;

	REQUIRE(!stat("tree/a", &status));
	inode_to_change = status.st_ino;
	REQUIRE(!search_tree(options, consumers[_i], NEEDLE, &got));

	const struct answer wanted = read_tree(NEEDLE);

	ck_assert_uint_eq(wanted.lines, 2);
	ck_assert(answers_agree(&got, &wanted) && !noticed.file_errors);
	fsieve_options_free(options);
}

/* Uncompressed, so that texts of one size give files of one size. */
static void put_stored_gzip(const struct buffer *text)
{
	gzFile file = gzopen("tree/a.gz", "wb0e");

	REQUIRE(file && gzwrite(file, text->data, (unsigned)text->size) > 0 && !gzclose(file));
}

/* The new text's hash beside the old text's filters would pass every later update. */
START_TEST(a_compressed_file_is_edited_between_its_decoding_and_its_hash)
{
	fsieve_options *options = tree_options(4096);
	struct buffer text = { 0 };
	size_t size;

	REQUIRE(!mkdir("tree", 0777));
	add_lines(&text, 2 << 20);
	memcpy(text.data, NEEDLE, sizeof NEEDLE - 1);
	put_stored_gzip(&text);

	const struct answer wanted = read_tree(NEEDLE);
	char *with_needle = read_file("tree/a.gz", &size);

	memset(text.data, '-', sizeof NEEDLE - 1);
	put_stored_gzip(&text);
	REQUIRE(!buffer_append(&other_gzip, with_needle, size));
	update_tree(options, FSIEVE_FILES);
	ck_assert_msg(!other_gzip.size, "the build did not read the file twice");
	update_tree(options, FSIEVE_FILES);
	ck_assert_uint_lt(require_answer(options, false, &wanted).candidate_bytes, text.size / 4);
	free(with_needle);
	buffer_release(&other_gzip);
	buffer_release(&text);
	fsieve_options_free(options);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, a_file_is_edited_in_the_tick_in_which_it_was_indexed, 0, 2);
	tcase_add_test(tests, a_file_is_added_in_the_tick_in_which_its_directory_was_listed);
	tcase_add_test(tests, a_file_is_edited_where_a_status_proves_nothing);
	tcase_add_loop_test(tests, a_file_is_edited_after_a_search_has_taken_its_status, 0, 2);
	tcase_add_test(tests, a_compressed_file_is_edited_between_its_decoding_and_its_hash);
}
