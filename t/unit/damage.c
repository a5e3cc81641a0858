/* Whatever happens to an index's bytes, the answer stays right and verification notices. */
#include "t/unit/harness.h"
#include "t/unit/trees.h"

static fsieve_options *options;
static struct saved_index whole;
static struct answer wanted;
static const uint8_t zeros[1024];

static void plant(void)
{
	options = plant_sample_tree();
	save_index(&whole);
	wanted = read_tree(NEEDLE);
	ck_assert_uint_eq(wanted.lines, 4);
	ck_assert_uint_gt(update_tree(options, FSIEVE_UNION_BYTES), 0);
	ck_assert_uint_gt(update_tree(options, FSIEVE_RESTART_BYTES), 100);
	for (unsigned trusting = 0; trusting < 2; trusting++) {
		ck_assert_uint_lt(require_answer(options, trusting, &wanted).candidate_bytes, 1000);
		ck_assert_uint_eq(noticed.damage, 0);
	}
	ck_assert_int_eq(fsieve_verify("tree", options), 0);
}

static void clear(void)
{
	release_saved_index(&whole);
	fsieve_options_free(options);
}

static void require_survival(void)
{
	require_answer(options, false, &wanted);
	require_answer(options, true, &wanted);
	noticed.damage = 0;
	REQUIRE(fsieve_verify("tree", options) == FSIEVE_E_DAMAGED && noticed.damage == 1);
}

/* Without the mark that searches leave, the update has to find the damage by itself. */
static void require_mending(void)
{
	remove_paths("indexes/*/damaged");
	noticed.damage = 0;
	REQUIRE(!fsieve_build("tree", options, NULL) && noticed.damage == 1);
	REQUIRE(!fsieve_verify("tree", options));
	REQUIRE(require_answer(options, false, &wanted).candidate_bytes < 1000 && !noticed.damage);
	restore_index(&whole);
}

/* Calls `damage` with each of the index's files that has any bytes. */
static void damage_each_file(void (*damage)(const char *path, const struct buffer *bytes))
{
	unsigned files = 0;

	plant();
	for (size_t i = 0; i < whole.paths.gl_pathc; i++) {
		if (!whole.bytes[i].size)
			continue;
		damage(whole.paths.gl_pathv[i], &whole.bytes[i]);
		files++;
	}
	ck_assert_uint_eq(files, 4);
	clear();
}

static void overwrite(const char *path, const void *data, size_t size, size_t offset)
{
	const int fd = open(path, O_WRONLY | O_CLOEXEC);

	REQUIRE(fd >= 0 && !io_write_at(fd, data, size, offset) && !close(fd));
}

static void flip_bytes(const char *path, const struct buffer *bytes)
{
	const size_t stride = test_stride();

	for (size_t at = 0; at < bytes->size; at += stride) {
		overwrite(path, &(uint8_t){ (uint8_t)~bytes->data[at] }, 1, at);
		require_survival();
		if (at == bytes->size / 2 / stride * stride)
			require_mending();
		overwrite(path, bytes->data + at, 1, at);
	}
}

static void zero_ranges(const char *path, const struct buffer *bytes)
{
	for (size_t at = 0; at < bytes->size; at += 128 * test_stride()) {
		const size_t size = bytes->size - at < 512 ? bytes->size - at : 512;

		if (memcmp(bytes->data + at, zeros, size) == 0)
			continue;
		overwrite(path, zeros, size, at);
		require_survival();
		overwrite(path, bytes->data + at, size, at);
	}
	REQUIRE(!truncate(path, 0) && !truncate(path, (off_t)bytes->size));
	require_survival();
	require_mending();
}

static void change_length(const char *path, const struct buffer *bytes)
{
	put_bytes(path, O_APPEND, "more", 4);
	require_survival();
	for (size_t size = bytes->size, cuts = 0; size--; size -= size > 300 ? 36 : 0) {
		REQUIRE(!truncate(path, (off_t)size));
		if (cuts++ % test_stride() == 0)
			require_survival();
	}
	require_mending();
}

/* Each is sound in itself, but is not the file that the manifest means. */
static void swap_files(const char *path, const struct buffer *bytes)
{
	for (size_t i = 0; i < whole.paths.gl_pathc; i++) {
		if (&whole.bytes[i] == bytes)
			continue;
		put_bytes(path, O_TRUNC, whole.bytes[i].data, whole.bytes[i].size);
		require_survival();
	}
	if (!strstr(path, "manifest")) {
		REQUIRE(!unlink(path));
		require_survival();
	}
	require_mending();
}

START_TEST(every_byte_flipped)
{
	damage_each_file(flip_bytes);
}

START_TEST(ranges_zeroed)
{
	damage_each_file(zero_ranges);
}

START_TEST(files_truncated_or_extended)
{
	damage_each_file(change_length);
}

START_TEST(files_swapped_or_missing)
{
	damage_each_file(swap_files);
}

/* Zeros are the damage that would hide a match. */
START_TEST(a_large_segment_zeroed_in_parts)
{
	unsigned noticed_by_search = 0;

	options = tree_options(256);
	REQUIRE(!mkdir("tree", 0777));
	add_haystack("tree/a", 480000);
	ck_assert_uint_gt(update_tree(options, FSIEVE_INDEX_BYTES), 300000);
	save_index(&whole);
	wanted = read_tree(NEEDLE);

	const char *path = whole.paths.gl_pathv[0];
	const struct buffer *bytes = &whole.bytes[0];

	ck_assert_ptr_nonnull(strstr(path, ".segment"));
	for (size_t at = 0; at + sizeof zeros <= bytes->size; at += sizeof zeros) {
		overwrite(path, zeros, sizeof zeros, at);
		require_answer(options, at / sizeof zeros % 2, &wanted);
		noticed_by_search += noticed.damage;
		overwrite(path, bytes->data + at, sizeof zeros, at);
	}
	ck_assert_uint_gt(noticed_by_search, 10);
	clear();
}

void add_tests(TCase *tests)
{
	tcase_add_test(tests, every_byte_flipped);
	tcase_add_test(tests, ranges_zeroed);
	tcase_add_test(tests, files_truncated_or_extended);
	tcase_add_test(tests, a_large_segment_zeroed_in_parts);
	tcase_add_test(tests, files_swapped_or_missing);
}
