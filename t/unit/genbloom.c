#include <fsieve/genbloom.h>

#include "filters/packed_counters.h"
#include "t/unit/harness.h"

#include <stdlib.h>

enum {
	HASHES = 3,
	KEYS = 40,
	KEY_SIZE = 12,
	STEPS = 600,
	BUCKETS = 9
};

/* A key is its own hash, so that the model can tell its cells. */
static size_t own_bytes(void *context, const void *key, size_t len, uint8_t *hash_bytes,
			size_t size)
{
	memcpy(hash_bytes, key, len < size ? len : size);
	return *(const size_t *)context;
}

static uint32_t model_counter(const uint8_t *key, unsigned number, unsigned index_bits)
{
	uint32_t counter = 0;

	for (unsigned i = 0; i < index_bits; i++) {
		const unsigned bit = number * index_bits + i;

		counter |= (uint32_t)(key[bit / 8] >> bit % 8 & 1) << i;
	}
	return counter;
}

struct model {
	unsigned index_bits;
	uint32_t counters[256];
	uint32_t add_lives[STEPS]; /* the countdowns left to each step's add */
	uint8_t keys[KEYS][KEY_SIZE];
};

static void lower_each(uint32_t *values, size_t count)
{
	for (size_t i = 0; i < count; i++)
		values[i] -= values[i] > 0;
}

static void model_put(struct model *model, const uint8_t *key, uint32_t value)
{
	for (unsigned i = 0; i < HASHES; i++)
		model->counters[model_counter(key, i, model->index_bits)] = value;
}

static void expect_like_model(const fsieve_genbloom *set, const struct model *model)
{
	const uint32_t count = 1U << model->index_bits;
	uint64_t wanted[BUCKETS] = { 0 }, got[BUCKETS], live = 0;
	unsigned wrong_keys = 0;

	for (unsigned key = 0; key < KEYS; key++) {
		bool held = true;

		for (unsigned i = 0; i < HASHES; i++)
			held &= model->counters[model_counter(model->keys[key], i,
							      model->index_bits)] > 0;
		wrong_keys += held != fsieve_genbloom_may_contain(set, model->keys[key], KEY_SIZE);
	}
	for (uint32_t i = 0; i < count; i++)
		wanted[model->counters[i] < BUCKETS ? model->counters[i] : BUCKETS - 1]++;
	for (unsigned i = 0; i < STEPS; i++)
		live += model->add_lives[i] > 0;
	fsieve_genbloom_histogram(set, got, BUCKETS);
	ck_assert(!wrong_keys && !memcmp(got, wanted, sizeof got) &&
		  fsieve_genbloom_live_adds(set) == live &&
		  fsieve_genbloom_fill(set) * count == (double)(count - wanted[0]));
}

START_TEST(every_width_acts_like_the_model)
{
	const unsigned width = (unsigned)_i;
	const uint32_t max = (1U << width) - 1;
	struct model model = { .index_bits = 8 - width % 8 };
	size_t hash_size = KEY_SIZE;
	uint64_t seed = width;
	fsieve_genbloom *set;

	for (unsigned i = 0; i < KEYS * KEY_SIZE; i++)
		model.keys[i / KEY_SIZE][i % KEY_SIZE] = (uint8_t)random_next(&seed);
	ck_assert_int_eq(fsieve_genbloom_new_with_hash(&set, HASHES, model.index_bits, width,
						       own_bytes, &hash_size),
			 0);
	for (unsigned step = 0; step < STEPS; step++) {
		const uint8_t *key = model.keys[random_below(&seed, KEYS)];
		const uint64_t action = random_below(&seed, 200);

		if (action < 80) {
			fsieve_genbloom_add(set, key, KEY_SIZE);
			model_put(&model, key, max);
			model.add_lives[step] = max;
		} else if (action < 100) {
			fsieve_genbloom_remove(set, key, KEY_SIZE);
			model_put(&model, key, 0);
		} else if (action < 199) {
			fsieve_genbloom_countdown(set);
			lower_each(model.counters, 256);
			lower_each(model.add_lives, STEPS);
		} else {
			fsieve_genbloom_clear(set);
			memset(model.counters, 0, sizeof model.counters);
			memset(model.add_lives, 0, sizeof model.add_lives);
		}
		expect_like_model(set, &model);
	}
	fsieve_genbloom_free(set);
}
END_TEST

/* Powers of two borrow through every lower bit, also across a word's edge. */
START_TEST(packed_counters_count_down_like_plain_ones)
{
	enum {
		COUNT = 200
	};
	const unsigned width = (unsigned)_i;
	uint32_t plain[COUNT];
	uint64_t seed = width;
	struct counters counters;

	ck_assert_int_eq(counters_init(&counters, COUNT, width), 0);
	ck_assert_uint_eq(counters.words, (COUNT * width + 63) / 64);
	for (unsigned round = 0; round < 300; round++) {
		uint64_t nonzero = 0, wrong = 0;

		for (uint32_t i = 0; round % 3 == 0 && i < COUNT; i++) {
			const uint32_t kinds[] = { 0, 1, counters.max,
						   1U << random_below(&seed, width),
						   (uint32_t)random_next(&seed) & counters.max };

			plain[i] = kinds[random_below(&seed, 5)];
			counters_put(&counters, i, plain[i]);
		}
		counters_decrement(&counters);
		lower_each(plain, COUNT);
		for (uint32_t i = 0; i < COUNT; i++) {
			wrong += counters_get(&counters, i) != plain[i];
			nonzero += plain[i] > 0;
		}
		ck_assert(!wrong && counters_count_nonzero(&counters) == nonzero);
	}
	counters_release(&counters);
}
END_TEST

START_TEST(a_lone_key_goes_at_the_last_countdown)
{
	const unsigned width = (unsigned)_i;
	fsieve_genbloom *set;

	ck_assert_int_eq(fsieve_genbloom_new(&set, 2, 3, width), 0);
	fsieve_genbloom_add(set, "key", 3);
	for (uint32_t i = 1; i < (1U << width) - 1; i++)
		fsieve_genbloom_countdown(set);
	ck_assert(fsieve_genbloom_may_contain(set, "key", 3));
	ck_assert_uint_eq(fsieve_genbloom_live_adds(set), 1);
	fsieve_genbloom_countdown(set);
	ck_assert(!fsieve_genbloom_may_contain(set, "key", 3));
	ck_assert_uint_eq(fsieve_genbloom_live_adds(set), 0);
	fsieve_genbloom_free(set);
}
END_TEST

START_TEST(the_default_hash_gives_independent_indexes)
{
	enum {
		ADDED = 10000,
		TRIED = 200000
	};
	unsigned found = 0, wrong = 0;
	fsieve_genbloom *set;

	ck_assert_int_eq(fsieve_genbloom_new(&set, 9, 17, 2), 0);
	for (uint32_t key = 0; key < ADDED; key++)
		fsieve_genbloom_add(set, &key, sizeof key);
	for (uint32_t key = 0; key < ADDED + TRIED; key++)
		*(key < ADDED ? &found : &wrong) +=
			fsieve_genbloom_may_contain(set, &key, sizeof key);
	ck_assert_uint_eq(found, ADDED);
	/* 1 - e^(-9 * 10000 / 2^17) of the cells are set, and its ninth power is 0.00184. */
	ck_assert_double_eq_tol(fsieve_genbloom_fill(set), 0.4967, 0.01);
	ck_assert_double_eq_tol((double)wrong / TRIED, 0.00184, 0.0004);
	fsieve_genbloom_free(set);
}
END_TEST

START_TEST(the_largest_filter_works)
{
	fsieve_genbloom *set;

	ck_assert_int_eq(fsieve_genbloom_new(&set, FSIEVE_GENBLOOM_MAX_HASHES, 24, 24), 0);
	fsieve_genbloom_add(set, NULL, 0);
	fsieve_genbloom_countdown(set);
	ck_assert(fsieve_genbloom_may_contain(set, "", 0));
	ck_assert(!fsieve_genbloom_may_contain(set, "x", 1));
	ck_assert_double_eq(fsieve_genbloom_fill(set) * (1 << 24), FSIEVE_GENBLOOM_MAX_HASHES);
	fsieve_genbloom_free(set);
}
END_TEST

START_TEST(bad_parameters_are_refused)
{
	static const unsigned bad[][3] = { { 0, 8, 8 },	 { 257, 8, 8 }, { 1, 0, 8 },
					   { 1, 25, 8 }, { 1, 8, 0 },	{ 1, 8, 25 } };
	fsieve_genbloom *set;
	size_t hash_size = 4;

	for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
		ck_assert_int_eq(fsieve_genbloom_new(&set, bad[i][0], bad[i][1], bad[i][2]),
				 FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(fsieve_genbloom_new_with_hash(&set, 3, 11, 2, own_bytes, &hash_size),
			 FSIEVE_E_SHORT_HASH);
	ck_assert_ptr_null(set);
	ck_assert_int_eq(fsieve_genbloom_new_with_hash(&set, 4, 8, 2, own_bytes, &hash_size), 0);
	fsieve_genbloom_free(set);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, every_width_acts_like_the_model, 1, 25);
	tcase_add_loop_test(tests, packed_counters_count_down_like_plain_ones, 1, 25);
	tcase_add_loop_test(tests, a_lone_key_goes_at_the_last_countdown, 1, 21);
	tcase_add_test(tests, the_default_hash_gives_independent_indexes);
	tcase_add_test(tests, the_largest_filter_works);
	tcase_add_test(tests, bad_parameters_are_refused);
}
