#include <fsieve/filterblock.h>

#include "t/unit/harness.h"

#include <errno.h>

static fsieve_policy *policy;
static fsieve_filterblock *builder;
static const void *block;
static size_t block_size;

/* A policy whose filter is its keys, each with a comma. The context can make it fail. */
static int create_list(void *context, const void *const *keys, const size_t *lens, size_t count,
		       void *filter, size_t *size)
{
	const size_t room = *size;
	char *to = filter;

	*size = count;
	for (size_t i = 0; i < count; i++)
		*size += lens[i];
	for (size_t i = 0; i < count && *size <= room; i++) {
		to = mempcpy(to, keys[i], lens[i]);
		*to++ = ',';
	}
	return *(int *)context;
}

static bool test_list(void *context, const void *filter, size_t size, const void *key, size_t len)
{
	return memmem(filter, size, key, len);
}

static int list_error;

static void start(bool builtin)
{
	list_error = 0;
	ck_assert(!(
		builtin ? fsieve_policy_new_leveldb_bloom(&policy, 10)
			: fsieve_policy_new(&policy, "list", create_list, test_list, &list_error)));
	ck_assert_int_eq(fsieve_filterblock_new(&builder, policy), 0);
}

static void stop(void)
{
	fsieve_filterblock_free(builder);
	fsieve_policy_free(policy);
}

static void add(uint64_t offset, const char *key)
{
	ck_assert_int_eq(fsieve_filterblock_start_block(builder, offset), 0);
	ck_assert_int_eq(fsieve_filterblock_add_key(builder, key, strlen(key)), 0);
}

static void finish(void)
{
	ck_assert_int_eq(fsieve_filterblock_finish(builder, &block, &block_size), 0);
}

static bool may_match(uint64_t offset, const char *key)
{
	return fsieve_filterblock_may_match(policy, block, block_size, offset, key, strlen(key));
}

START_TEST(an_empty_block_is_its_trailer)
{
	start(true);
	finish();
	ck_assert(block_size == 5 && !memcmp(block, "\0\0\0\0\13", 5) && may_match(0, "key"));
	stop();
}
END_TEST

START_TEST(filters_cover_their_offsets)
{
	static const char wanted[] = "ant,bee,cow,dog,"
				     "\0\0\0\0\10\0\0\0\14\0\0\0\14\0\0\0\14\0\0\0"
				     "\20\0\0\0\13";

	start(_i);
	add(0, "ant");
	add(2047, "bee");
	add(2048, "cow");
	add(9000, "dog");
	finish();
	ck_assert(_i || (block_size == sizeof wanted - 1 && !memcmp(block, wanted, block_size)));
	ck_assert(may_match(0, "ant") && may_match(0, "bee") && !may_match(2047, "cow"));
	ck_assert(may_match(4095, "cow") && !may_match(2048, "ant") && may_match(8192, "dog"));
	ck_assert(!may_match(4096, "") && !may_match(8191, "dog") && !may_match(10239, "cow"));
	ck_assert(may_match(10240, "cow") && may_match(UINT64_MAX, "cow"));
	stop();
}
END_TEST

START_TEST(a_malformed_block_may_match)
{
	static const uint8_t faults[][2] = {
		{ 9, 10 },			   /* the filter starts after its end */
		{ 13, 18 },			   /* the array starts after its end */
		{ 13, 8 },			   /* it is not whole entries */
		{ 16, 255 }, { 17, 64 }, { 8, 31 } /* another encoding of the filter */
	};
	uint8_t copy[18];

	start(true);
	add(0, "ant");
	finish();
	ck_assert(block_size == sizeof copy && !may_match(0, "bee"));
	for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
		memcpy(copy, block, sizeof copy);
		copy[faults[i][0]] = faults[i][1];
		ck_assert_msg(fsieve_filterblock_may_match(policy, copy, sizeof copy, 0, "bee", 3),
			      "fault %zu", i);
	}
	for (size_t size = 0; size < 5; size++)
		ck_assert(fsieve_filterblock_may_match(policy, size ? block : NULL, size, 0, "bee",
						       3));
	ck_assert(fsieve_policy_may_match(policy, "\6", 1, "bee", 3));
	ck_assert(!fsieve_policy_may_match(policy, NULL, 0, "bee", 3));
	stop();
}
END_TEST

START_TEST(a_refused_call_loses_nothing)
{
	char long_key[1000];

	memset(long_key, 'k', sizeof long_key - 1);
	long_key[sizeof long_key - 1] = '\0';
	start(false);
	add(4096, long_key);
	ck_assert_int_eq(fsieve_filterblock_start_block(builder, 4095), FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(fsieve_filterblock_start_block(builder, UINT64_MAX), FSIEVE_E_LIMIT);
	list_error = -EIO;
	ck_assert_int_eq(fsieve_filterblock_start_block(builder, 8192), -EIO);
	ck_assert_int_eq(fsieve_filterblock_finish(builder, &block, &block_size), -EIO);
	list_error = 0;
	add(4097, "ant");
	finish();
	finish();
	ck_assert_int_eq(fsieve_filterblock_add_key(builder, "", 0), FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(fsieve_filterblock_start_block(builder, 1 << 20), FSIEVE_E_ARGUMENT);
	ck_assert_uint_eq(block_size, 1004 + 3 * 4 + 5);
	ck_assert(may_match(4096, long_key) && may_match(4096, "ant") && !may_match(0, "ant"));
	stop();
}
END_TEST

START_TEST(a_filter_past_four_gibibytes_is_refused)
{
	ck_assert_int_eq(fsieve_policy_new_leveldb_bloom(&policy, UINT32_MAX), 0);
	ck_assert_int_eq(fsieve_filterblock_new(&builder, policy), 0);
	for (int i = 0; i < 8; i++)
		add(0, "key");
	ck_assert_int_eq(fsieve_filterblock_finish(builder, &block, &block_size), FSIEVE_E_LIMIT);
	stop();
}
END_TEST

START_TEST(ten_bits_a_key_admit_about_one_percent)
{
	enum {
		ADDED = 10000,
		TRIED = 100000
	};
	unsigned found = 0, wrong = 0;
	uint64_t seed = 1;

	start(true);
	for (unsigned i = 0; i < ADDED; i++)
		found += !fsieve_filterblock_add_key(builder, &(uint64_t){ random_next(&seed) }, 8);
	finish();
	seed = 1;
	for (unsigned i = 0; i < ADDED + TRIED; i++)
		*(i < ADDED ? &found : &wrong) += fsieve_filterblock_may_match(
			policy, block, block_size, 0, &(uint64_t){ random_next(&seed) }, 8);
	ck_assert_uint_eq(found, 2 * ADDED);
	ck_assert_double_eq_tol((double)wrong / TRIED, 0.0084, 0.002);
	stop();
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, an_empty_block_is_its_trailer);
	tcase_add_loop_test(tests, filters_cover_their_offsets, 0, 2);
	tcase_add_test(tests, a_malformed_block_may_match);
	tcase_add_test(tests, a_refused_call_loses_nothing);
	tcase_add_test(tests, a_filter_past_four_gibibytes_is_refused);
	tcase_add_test(tests, ten_bits_a_key_admit_about_one_percent);
}
