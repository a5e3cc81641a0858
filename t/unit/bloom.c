#include <fsieve/bloom.h>

#include "filters/bloom_batch_kernel.h"
#include "t/unit/harness.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static fsieve_bloom *new_exact(unsigned probes, uint64_t bits)
{
	fsieve_bloom *set;

	ck_assert_int_eq(fsieve_bloom_new_exact(&set, probes, bits), 0);
	return set;
}

static void add_range(fsieve_bloom *set, uint64_t first, uint64_t end)
{
	for (uint64_t key = first; key < end; key++)
		fsieve_bloom_add(set, &key, sizeof key);
}

static bool same_words(const fsieve_bloom *a, const fsieve_bloom *b)
{
	size_t a_count, b_count;
	const uint64_t *a_words = fsieve_bloom_words(a, &a_count);
	const uint64_t *b_words = fsieve_bloom_words(b, &b_count);

	return a_count == b_count && !memcmp(a_words, b_words, a_count * 8);
}

static void expect_shape(int error, fsieve_bloom *const *set, unsigned probes, uint64_t bits)
{
	ck_assert_int_eq(error, 0);
	ck_assert_uint_eq(fsieve_bloom_probes(*set), probes);
	ck_assert_uint_eq(fsieve_bloom_bits(*set), bits);
	ck_assert(fsieve_bloom_is_empty(*set));
	fsieve_bloom_free(*set);
}

START_TEST(constructors_follow_the_formulas)
{
	fsieve_bloom *set;

	expect_shape(fsieve_bloom_new(&set, 1000, 0.01), &set, 7, 9586);
	expect_shape(fsieve_bloom_new(&set, 1000, 1e-13), &set, 44, 62303);
	expect_shape(fsieve_bloom_new_half_full(&set, 1000, 5), &set, 5, 7214);
	expect_shape(fsieve_bloom_new_with_probes(&set, 2, 1000, 0.01), &set, 2, 18983);
	expect_shape(fsieve_bloom_new_with_bits(&set, 10000, 1000), &set, 7, 10000);
	expect_shape(fsieve_bloom_new_with_bits(&set, 10, 1000), &set, 1, 10);
	expect_shape(fsieve_bloom_new_with_bits(&set, 100000, 1), &set, 2048, 100000);
	expect_shape(fsieve_bloom_new_exact(&set, 3, 1), &set, 3, 1);
}
END_TEST

START_TEST(impossible_sizes_and_rates_are_refused)
{
	const double rates[] = { 0, 1, -0.1, 1.5, NAN, INFINITY };
	fsieve_bloom *set;

	for (size_t i = 0; i < sizeof rates / sizeof *rates; i++) {
		ck_assert_int_eq(fsieve_bloom_new(&set, 10, rates[i]), FSIEVE_E_ARGUMENT);
		ck_assert_int_eq(fsieve_bloom_new_with_probes(&set, 1, 10, rates[i]),
				 FSIEVE_E_ARGUMENT);
	}
	const int errors[] = { fsieve_bloom_new(&set, 0, 0.1),
			       fsieve_bloom_new(&set, UINT64_MAX, 0.1),
			       fsieve_bloom_new_half_full(&set, 0, 1),
			       fsieve_bloom_new_half_full(&set, 1, 0),
			       fsieve_bloom_new_with_probes(&set, 0, 1, 0.1),
			       fsieve_bloom_new_with_probes(&set, 1, 1, 1e-300),
			       fsieve_bloom_new_with_bits(&set, 0, 1),
			       fsieve_bloom_new_with_bits(&set, 1, 0),
			       fsieve_bloom_new_exact(&set, FSIEVE_BLOOM_MAX_PROBES + 1, 1),
			       fsieve_bloom_new_exact(&set, 1, FSIEVE_BLOOM_MAX_BITS + 1) };

	for (size_t i = 0; i < sizeof errors / sizeof *errors; i++)
		ck_assert_msg(errors[i] == FSIEVE_E_ARGUMENT, "case %zu gave %d", i, errors[i]);
	ck_assert_ptr_null(set);
}
END_TEST

/* Steps a key on: as a little-endian integer, or as the decimal digits that end a string. */
static void next_key(uint8_t *key, size_t len, bool text)
{
	if (!text) {
		le64_put(key, le64_get(key) + 1);
		return;
	}
	for (; key[--len] == '9'; key[len] = '0')
		;
	key[len]++;
}

/* Enough keys are tried to expect 200 false positives, so 25% is 3.5 standard deviations. */
static void expect_rate(uint64_t items, double rate, bool text)
{
	const uint64_t tried = (uint64_t)fmax(200 / rate, 100000);
	uint8_t key[] = "user-0000000000";
	const size_t len = text ? sizeof key - 1 : 8;
	uint64_t found = 0, wrong = 0;
	fsieve_bloom *set;

	if (!text)
		le64_put(key, 0);
	ck_assert_int_eq(fsieve_bloom_new(&set, items, rate), 0);

	uint8_t added[sizeof key];

	memcpy(added, key, sizeof key);
	for (uint64_t i = 0; i < items; i++, next_key(added, len, text))
		fsieve_bloom_add(set, added, len);
	for (uint64_t i = 0; i < items + tried; i++, next_key(key, len, text))
		*(i < items ? &found : &wrong) += fsieve_bloom_may_contain(set, key, len);
	ck_assert_uint_eq(found, items);
	ck_assert_double_eq_tol((double)wrong / (double)tried / rate, 1, 0.25);
	ck_assert_double_eq_tol(fsieve_bloom_estimate_items(set) / (double)items, 1, 0.03);
	fsieve_bloom_free(set);
}

START_TEST(the_measured_rate_is_the_one_asked_for)
{
	expect_rate(50000, pow(10, -1 - (_i >> 1)), _i % 2);
}
END_TEST

/* Where plain double hashing would give about twice the rate. */
START_TEST(a_small_set_reaches_a_low_rate)
{
	expect_rate(1000, 1e-5, false);
}
END_TEST

/* The last shape is large enough for a batch to be sorted into bins, and to fill them. */
START_TEST(batches_equal_single_calls)
{
	static const struct {
		unsigned probes;
		uint64_t bits;
		size_t count;
	} shapes[] = { { 1, 1, 1 },	   { 3, 100, 0 },	{ 1, 999, 300 },
		       { 7, 9000, 1001 },  { 44, 9000, 129 },	{ 5, 4000, 500 },
		       { 70, 50000, 200 }, { 135, 90000, 200 }, { 13, (1 << 29) + 77, 270000 } };
	const size_t count = shapes[_i].count, all = 2 * count;
	fsieve_bloom *sets[4];
	uint64_t *values = calloc(all + 1, 8), *hashes = calloc(all + 1, 16);
	const void **keys = calloc(all + 1, sizeof *keys);
	size_t *lens = calloc(all + 1, sizeof *lens), wrong = 0;
	bool *answers = calloc(all + 1, 2);

	for (int i = 0; i < 4; i++)
		sets[i] = new_exact(shapes[_i].probes, shapes[_i].bits);
	for (size_t i = 0; i < all; i++) {
		values[i] = i;
		keys[i] = &values[i];
		lens[i] = 4 + i % 5;
		hashes[2 * i] = hash64(&i, sizeof i, 1);
		hashes[2 * i + 1] = hash64(&i, sizeof i, 2);
	}
	for (size_t i = 0; i < count; i++) {
		fsieve_bloom_add(sets[0], keys[i], lens[i]);
		fsieve_bloom_add_hash(sets[2], hashes[2 * i], hashes[2 * i + 1]);
	}
	fsieve_bloom_add_batch(sets[1], keys, lens, count);
	fsieve_bloom_add_hash_batch(sets[3], hashes, count);
	ck_assert(same_words(sets[0], sets[1]) && same_words(sets[2], sets[3]));

	/* Among the present keys come some that have all their bits set but the last. */
	size_t words;
	void *bits = (void *)fsieve_bloom_words(sets[2], &words);

	for (size_t i = 5; i < count; i += 9) {
		struct bloom_probe probe = bloom_probe_of_hash(++hashes[2 * i], hashes[2 * i + 1]);

		for (unsigned round = 1; round < shapes[_i].probes; round++)
			bits_set(bits, bloom_probe_next(&probe, shapes[_i].bits));
	}
	fsieve_bloom_may_contain_batch(sets[0], keys, lens, all, answers);
	fsieve_bloom_may_contain_hash_batch(sets[2], hashes, all, answers + all);
	for (size_t i = 0; i < all; i++) {
		wrong += answers[i] != fsieve_bloom_may_contain(sets[0], keys[i], lens[i]);
		wrong += answers[all + i] !=
			 fsieve_bloom_may_contain_hash(sets[2], hashes[2 * i], hashes[2 * i + 1]);
		wrong += i < count && !answers[i];
	}
	ck_assert_uint_eq(wrong, 0);
	for (int i = 0; i < 4; i++)
		fsieve_bloom_free(sets[i]);
	free(values);
	free(hashes);
	free(keys);
	free(lens);
	free(answers);
}
END_TEST

static void expect_same_group(const struct key_group *a, const struct key_group *b)
{
	ck_assert(a->count == b->count && !memcmp(a->values, b->values, a->count * 8) &&
		  !memcmp(a->steps, b->steps, a->count * 8) &&
		  !memcmp(a->keys, b->keys, a->count * 8));
}

START_TEST(the_vector_kernel_equals_the_plain_one)
{
	const struct batch_kernel kernels[] = { batch_kernel_plain(), batch_kernel_best() };
	uint64_t words[16], seed = 1;

	for (size_t i = 0; i < 16; i++)
		words[i] = random_next(&seed) | 0x5555555555555555;
	for (size_t count = 0; count <= GROUP_KEYS; count++) {
		const uint64_t bits = 1 + random_below(&seed, BLOOM_MAX_BITS >> count % 46);
		struct key_group groups[2] = { { .count = count } };

		for (size_t i = 0; i < count; i++) {
			groups[0].values[i] = random_next(&seed);
			groups[0].steps[i] = random_next(&seed);
			groups[0].keys[i] = i;
		}
		groups[1] = groups[0];
		for (int i = 0; i < 2; i++)
			kernels[i].advance(&groups[i], bits);
		ck_assert(!memcmp(groups[0].bits, groups[1].bits, count * 8));
		while (groups[0].count) {
			for (int i = 0; i < 2; i++) {
				kernels[i].fetch(&groups[i], sizeof words * 8,
						 (const uint8_t *)words);
				kernels[i].drop_absent(&groups[i], (const uint8_t *)words);
			}
			expect_same_group(&groups[0], &groups[1]);
		}
	}
}
END_TEST

START_TEST(probes_reach_past_four_gibibits)
{
	const uint64_t bits = UINT64_C(1) << 33;
	fsieve_bloom *set = new_exact(4, bits);
	size_t count;
	const uint64_t *words = fsieve_bloom_words(set, &count);
	struct bloom_probe probe = bloom_probe_of_key("key", 3);
	unsigned high = 0;

	ck_assert_uint_eq(count, bits / 64);
	fsieve_bloom_add(set, "key", 3);
	for (int i = 0; i < 4; i++) {
		const uint64_t bit = bloom_probe_next(&probe, bits);

		ck_assert(bits_test(words, bit));
		high += bit > UINT32_MAX;
	}
	ck_assert_uint_gt(high, 0);
	ck_assert(fsieve_bloom_may_contain(set, "key", 3));
	fsieve_bloom_free(set);
}
END_TEST

START_TEST(union_clear_and_estimate)
{
	fsieve_bloom *a = new_exact(5, 10001), *b = new_exact(5, 10001),
		     *both = new_exact(5, 10001);
	fsieve_bloom *other_bits = new_exact(5, 10002), *other_probes = new_exact(4, 10001);

	add_range(a, 0, 600);
	add_range(b, 400, 1000);
	add_range(both, 0, 1000);
	ck_assert_int_eq(fsieve_bloom_union(a, other_bits), FSIEVE_E_MISMATCH);
	ck_assert_int_eq(fsieve_bloom_union(a, other_probes), FSIEVE_E_MISMATCH);
	ck_assert(!fsieve_bloom_union(a, b) && !fsieve_bloom_union(a, a) && same_words(a, both));
	ck_assert_double_eq_tol(fsieve_bloom_estimate_items(a), 1000, 30);
	ck_assert(!fsieve_bloom_is_empty(a));
	add_range(b, 0, 100000);
	ck_assert_double_infinite(fsieve_bloom_estimate_items(b));
	fsieve_bloom_clear(a);
	ck_assert(fsieve_bloom_is_empty(a) && fsieve_bloom_estimate_items(a) == 0);
	fsieve_bloom_free(a);
	fsieve_bloom_free(b);
	fsieve_bloom_free(both);
	fsieve_bloom_free(other_bits);
	fsieve_bloom_free(other_probes);
}
END_TEST

static uint8_t *save_example(size_t *size)
{
	fsieve_bloom *set = new_exact(3, 100);

	fsieve_bloom_add(set, "caf\xc3\xa9", 5);
	fsieve_bloom_add_hash(set, 1, 2);
	ck_assert_int_eq(fsieve_bloom_save(set, "set"), 0);
	fsieve_bloom_free(set);
	return (uint8_t *)read_file("set", size);
}

START_TEST(a_saved_set_has_the_documented_bytes)
{
	size_t size;
	uint8_t *file = save_example(&size);

	ck_assert_uint_eq(size, 48);
	ck_assert_mem_eq(file, "FSBS\1\0\0\0\144\0\0\0\0\0\0\0\3\0\0\0\0\0\0", 24);
	ck_assert_uint_eq(le64_get(file + 24), 0xe00bae1d955169c2);
	ck_assert_uint_eq(le64_get(file + 32), 0x2000800100000400);
	ck_assert_uint_eq(le64_get(file + 40), 0x0000000000000084);
	free(file);
}
END_TEST

START_TEST(a_mapped_set_changes_only_in_memory)
{
	fsieve_bloom *mapped, *loaded;
	size_t size;
	uint8_t *file = save_example(&size);

	ck_assert(!fsieve_bloom_open(&mapped, "set") && !fsieve_bloom_load(&loaded, file, size));
	free(file);
	ck_assert(same_words(mapped, loaded) && fsieve_bloom_may_contain_hash(mapped, 1, 2));
	fsieve_bloom_free(loaded);
	fsieve_bloom_add(mapped, "new", 3);
	for (int saved = 0; saved <= 1; saved++) {
		ck_assert_int_eq(fsieve_bloom_open(&loaded, "set"), 0);
		ck_assert_int_eq(fsieve_bloom_may_contain(loaded, "new", 3), saved);
		fsieve_bloom_free(loaded);
		ck_assert_int_eq(fsieve_bloom_save(mapped, "set"), 0);
	}
	ck_assert_int_eq(fsieve_bloom_open(&loaded, "missing"), -ENOENT);
	ck_assert_int_eq(fsieve_bloom_open(&loaded, "."), -EISDIR);
	ck_assert_int_eq(fsieve_bloom_save(mapped, "missing/set"), -ENOENT);
	fsieve_bloom_free(mapped);
}
END_TEST

START_TEST(each_fault_has_its_error)
{
	static const struct {
		size_t at;
		uint8_t flip;
		int error;
	} faults[] = { { 0, 1, FSIEVE_E_MAGIC },      { 4, 3, FSIEVE_E_VERSION },
		       { 8, 100, FSIEVE_E_COUNT },    { 15, 1, FSIEVE_E_COUNT },
		       { 12, 1, FSIEVE_E_TRUNCATED }, { 16, 3, FSIEVE_E_COUNT },
		       { 8, 1, FSIEVE_E_CHECKSUM },   { 16, 1, FSIEVE_E_CHECKSUM },
		       { 24, 1, FSIEVE_E_CHECKSUM },  { 40, 1, FSIEVE_E_CHECKSUM } };
	fsieve_bloom *set;
	size_t size;
	uint8_t *file = save_example(&size);

	for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
		file[faults[i].at] ^= faults[i].flip;
		ck_assert_int_eq(fsieve_bloom_load(&set, file, size), faults[i].error);
		file[faults[i].at] ^= faults[i].flip;
	}
	for (size_t cut = 0; cut < size; cut++) {
		write_file("cut", file, cut);
		ck_assert_int_eq(fsieve_bloom_open(&set, "cut"), FSIEVE_E_TRUNCATED);
	}
	ck_assert_int_eq(fsieve_bloom_load(&set, file, size + 1), FSIEVE_E_COUNT);
	bits_set(file + BLOOM_HEADER_SIZE, 100);
	bloom_header_put(file, (struct bloom_shape){ 100, 3 }, file + BLOOM_HEADER_SIZE);
	ck_assert_int_eq(fsieve_bloom_load(&set, file, size), FSIEVE_E_COUNT);
	free(file);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, constructors_follow_the_formulas);
	tcase_add_test(tests, impossible_sizes_and_rates_are_refused);
	tcase_add_loop_test(tests, the_measured_rate_is_the_one_asked_for, 0, 10);
	tcase_add_test(tests, a_small_set_reaches_a_low_rate);
	tcase_add_loop_test(tests, batches_equal_single_calls, 0, 9);
	tcase_add_test(tests, the_vector_kernel_equals_the_plain_one);
	tcase_add_test(tests, probes_reach_past_four_gibibits);
	tcase_add_test(tests, union_clear_and_estimate);
	tcase_add_test(tests, a_saved_set_has_the_documented_bytes);
	tcase_add_test(tests, a_mapped_set_changes_only_in_memory);
	tcase_add_test(tests, each_fault_has_its_error);
}
