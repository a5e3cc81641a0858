/* Reading FSBX files that are old, odd or damaged. */
#include <fsieve/fsbx.h>

#include "format/buffer.h"
#include "format/little_endian.h"
#include "t/unit/harness.h"

#include <stdlib.h>
#include <zlib.h>

/* A file of two blocks that have exact tables, in version 2. */
enum {
	BITS = 32 + 1024,
	WORDS = BITS + 8,
	EXACT_MAGIC = WORDS + 8 + 512
};

static uint8_t *make_file(const char *text, uint64_t bits, unsigned version, size_t *size)
{
	char data[512] = "";
	fsieve_fsbx *index;
	void *file;

	memcpy(data + 300, text, strlen(text) + 1);
	ck_assert_int_eq(fsieve_fsbx_build(&index, data, sizeof data, 256, bits), 0);
	ck_assert_int_eq(fsieve_fsbx_serialize(index, version, &file, size), 0);
	fsieve_fsbx_free(index);
	return file;
}

static void seal(uint8_t *file, size_t size)
{
	le32_put(file + size - 4, (uint32_t)crc32_z(0, file, size - 4));
}

static int error_of(const uint8_t *file, size_t size)
{
	fsieve_fsbx *index;
	const int error = fsieve_fsbx_view(&index, file, size);

	fsieve_fsbx_free(index);
	return error;
}

static double share_of(const fsieve_fsbx *index, const char *text)
{
	double share;

	ck_assert(!fsieve_fsbx_selectivity(index, &(const void *){ text },
					   &(size_t){ strlen(text) }, 1, FSIEVE_FSBX_BOTH, &share));
	return share;
}

START_TEST(each_version_is_read_and_each_cut_is_truncation)
{
	const unsigned version = (unsigned)_i;
	fsieve_fsbx *index;
	size_t size, wrong = 0;
	uint8_t *file = make_file("secret", 4096, version == 1 ? 2 : version, &size);

	file[4] = (uint8_t)version;
	size -= version == 1 ? 4 : 0;
	for (size_t cut = 0; cut < size; cut++)
		wrong += error_of(file, cut) != FSIEVE_E_TRUNCATED;
	ck_assert_uint_eq(wrong, 0);
	ck_assert_int_eq(fsieve_fsbx_load(&index, file, size), 0);
	free(file);
	ck_assert_uint_eq(fsieve_fsbx_version(index), version);
	ck_assert(share_of(index, "secret") == 0.5 && share_of(index, "terces") == 0);
	fsieve_fsbx_free(index);
}
END_TEST

START_TEST(each_fault_has_its_error)
{
	static const struct {
		size_t at;
		uint64_t flip;
		int error, sealed_error; /* before and after the checksum is mended */
	} faults[] = {
		{ 0, 1, FSIEVE_E_MAGIC, FSIEVE_E_MAGIC },
		{ 4, 6, FSIEVE_E_VERSION, FSIEVE_E_VERSION },
		{ 4, 2, FSIEVE_E_COUNT, FSIEVE_E_COUNT },
		{ 8, 256, FSIEVE_E_COUNT, FSIEVE_E_COUNT },
		{ 8, 1, FSIEVE_E_COUNT, FSIEVE_E_COUNT },
		{ 16, 1, FSIEVE_E_COUNT, FSIEVE_E_COUNT },
		{ 16, 512 ^ 511, FSIEVE_E_CHECKSUM, FSIEVE_E_COUNT },
		{ 24, UINT64_MAX, FSIEVE_E_COUNT, FSIEVE_E_COUNT },
		{ 32, 256, FSIEVE_E_CHECKSUM, FSIEVE_E_COUNT },
		{ BITS, 4096, FSIEVE_E_COUNT, FSIEVE_E_COUNT },
		{ BITS, 1, FSIEVE_E_COUNT, FSIEVE_E_COUNT },
		{ WORDS, UINT64_C(1) << 61, FSIEVE_E_COUNT, FSIEVE_E_COUNT },
		{ WORDS + 8, 2, FSIEVE_E_CHECKSUM, 0 },
		{ EXACT_MAGIC, 1, FSIEVE_E_CHECKSUM, FSIEVE_E_MAGIC },
	};

	for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
		size_t size;
		uint8_t *file = make_file("", 4096, 2, &size);

		le64_put(file + faults[i].at, le64_get(file + faults[i].at) ^ faults[i].flip);
		ck_assert_msg(error_of(file, size) == faults[i].error, "fault %zu", i);
		seal(file, size);
		ck_assert_msg(error_of(file, size) == faults[i].sealed_error, "sealed fault %zu",
			      i);
		free(file);
	}
}
END_TEST

START_TEST(no_flipped_bit_goes_unseen)
{
	size_t size, unseen = 0;
	uint8_t *file = make_file("secret", 64, (unsigned)_i, &size);

	for (size_t bit = 0; bit < size * 8; bit++) {
		file[bit / 8] ^= (uint8_t)(1 << bit % 8);
		unseen += !error_of(file, size);
		file[bit / 8] ^= (uint8_t)(1 << bit % 8);
	}
	ck_assert_uint_eq(unseen, 0);
	free(file);
}
END_TEST

/* Believing the header would take 8 PiB, and so give -ENOMEM. */
START_TEST(a_huge_count_that_fits_the_length_takes_no_memory)
{
	size_t size;
	uint8_t *file = make_file("", 64, 2, &size);

	le64_put(file + 16, UINT64_C(256) << 50);
	le64_put(file + 24, UINT64_C(1) << 50);
	ck_assert_int_eq(error_of(file, size), FSIEVE_E_TRUNCATED);
	seal(file, size);
	ck_assert_int_eq(error_of(file, size), FSIEVE_E_COUNT);
	free(file);
}
END_TEST

START_TEST(blocks_may_differ_in_their_bits)
{
	static const char *const texts[] = { "alpha", "BRAVO", "12345" };
	static const uint64_t bits[] = { 64, 4096, 2048 };
	struct buffer mixed = { 0 };
	fsieve_fsbx *index;

	for (size_t i = 0; i < 3; i++) {
		size_t size;
		uint8_t *file = make_file(texts[i], bits[i], 2, &size);
		const size_t skipped = i ? 32 : 0;

		ck_assert_int_eq(buffer_append(&mixed, file + skipped, size - skipped - 4), 0);
		free(file);
	}
	mixed.data[4] = 1;
	le64_put(mixed.data + 16, 6 * 256);
	le64_put(mixed.data + 24, 6);
	ck_assert_int_eq(fsieve_fsbx_view(&index, mixed.data, mixed.size), 0);
	for (size_t i = 0; i < 3; i++)
		ck_assert_double_eq_tol(share_of(index, texts[i]), 1.0 / 6, 1e-9);
	ck_assert_uint_eq(fsieve_fsbx_bloom_bits(index), 2048);
	fsieve_fsbx_free(index);
	le64_put(mixed.data + 16, 5 * 256);
	le64_put(mixed.data + 24, 5);
	ck_assert_int_eq(error_of(mixed.data, mixed.size), FSIEVE_E_COUNT);
	buffer_release(&mixed);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, each_version_is_read_and_each_cut_is_truncation, 1, 4);
	tcase_add_test(tests, each_fault_has_its_error);
	tcase_add_loop_test(tests, no_flipped_bit_goes_unseen, 2, 4);
	tcase_add_test(tests, a_huge_count_that_fits_the_length_takes_no_memory);
	tcase_add_test(tests, blocks_may_differ_in_their_bits);
}
