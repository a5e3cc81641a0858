/* The filter block and its built-in policy, judged by the real LevelDB. */
#include <fsieve/filterblock.h>

#include "format/little_endian.h"
#include "t/unit/harness.h"

#include <glob.h>
#include <leveldb/c.h>
#include <stdlib.h>

enum {
	KEYS = 1500,
	MOST_KEY_LEN = 12,
	FOOTER_SIZE = 48
};

static void no_destructor(void *state)
{
}

static const char *policy_name(void *policy)
{
	return fsieve_policy_name(policy);
}

static char *create_filter(void *policy, const char *const *keys, const size_t *lens, int count,
			   size_t *size)
{
	const void *const *bytes = (const void *const *)keys;

	*size = 0;
	ck_assert(!fsieve_policy_create_filter(policy, bytes, lens, (size_t)count, NULL, size));

	char *filter = malloc(*size);

	ck_assert(!fsieve_policy_create_filter(policy, bytes, lens, (size_t)count, filter, size));
	return filter;
}

static unsigned tests_run, tests_passed;

static uint8_t key_may_match(void *policy, const char *key, size_t len, const char *filter,
			     size_t size)
{
	const bool answer = fsieve_policy_may_match(policy, filter, size, key, len);

	tests_run++;
	tests_passed += answer;
	return answer;
}

/* Keys sort by their number, and have every length of tail, with high bytes. */
static size_t make_key(char *key, unsigned number)
{
	uint64_t seed = number;
	const size_t len = 2 + random_below(&seed, MOST_KEY_LEN - 1);

	key[0] = (char)(number >> 8);
	key[1] = (char)number;
	for (size_t i = 2; i < len; i++)
		key[i] = (char)random_next(&seed);
	return len;
}

struct database {
	leveldb_t *db;
	leveldb_options_t *options;
	leveldb_filterpolicy_t *policy;
};

/* With our policy, or with LevelDB's own if that is NULL. */
static struct database open_database(const char *name, fsieve_policy *ours, int bits_per_key)
{
	struct database database = {
		.options = leveldb_options_create(),
		.policy = ours ? leveldb_filterpolicy_create(ours, no_destructor, create_filter,
							     key_may_match, policy_name)
			       : leveldb_filterpolicy_create_bloom(bits_per_key),
	};
	char *error = NULL;

	leveldb_options_set_create_if_missing(database.options, 1);
	leveldb_options_set_compression(database.options, leveldb_no_compression);
	leveldb_options_set_block_size(database.options, 1024);
	leveldb_options_set_filter_policy(database.options, database.policy);
	database.db = leveldb_open(database.options, name, &error);
	ck_assert_msg(!error, "%s", error);
	return database;
}

static void close_database(struct database database)
{
	leveldb_close(database.db);
	leveldb_options_destroy(database.options);
	leveldb_filterpolicy_destroy(database.policy);
}

/* Writes the even keys. A few values are long enough to leave empty filters. Opening the database
 * again turns its log into one table, without a thread that a test could race. */
static void write_database(const char *name, fsieve_policy *ours, int bits_per_key)
{
	static const char value[9000];
	const struct database database = open_database(name, ours, bits_per_key);
	leveldb_writeoptions_t *options = leveldb_writeoptions_create();
	char key[MOST_KEY_LEN], *error = NULL;

	for (unsigned i = 0; i < KEYS && !error; i++)
		leveldb_put(database.db, options, key, make_key(key, 2 * i), value,
			    i % 200 == 50 ? sizeof value : i % 40, &error);
	ck_assert_msg(!error, "%s", error);
	leveldb_writeoptions_destroy(options);
	close_database(database);
	close_database(open_database(name, ours, bits_per_key));
}

static uint8_t *read_table(const char *pattern, size_t *size)
{
	glob_t found;

	ck_assert(!glob(pattern, 0, NULL, &found) && found.gl_pathc == 1);

	uint8_t *table = (uint8_t *)read_file(found.gl_pathv[0], size);

	globfree(&found);
	return table;
}

static size_t take_varint(const uint8_t **at)
{
	size_t value = 0;

	for (unsigned shift = 0;; shift += 7) {
		value |= (size_t)(**at & 127) << shift;
		if (*(*at)++ < 128)
			return value;
	}
}

/* Walks the entries of one of a table's blocks. */
struct cursor {
	const uint8_t *at, *end;
	char key[64];
	size_t key_len;
	const uint8_t *value;
};

/* A handle is a block's offset and size. */
static struct cursor take_block(const uint8_t *table, const uint8_t **handle)
{
	const uint8_t *start = table + take_varint(handle);
	const uint8_t *restart_count = start + take_varint(handle) - 4;

	return (struct cursor){ .at = start, .end = restart_count - 4 * le32_get(restart_count) };
}

static bool next_entry(struct cursor *cursor)
{
	if (cursor->at == cursor->end)
		return false;

	const size_t shared = take_varint(&cursor->at), own = take_varint(&cursor->at);
	const size_t value_len = take_varint(&cursor->at);

	memcpy(cursor->key + shared, cursor->at, own);
	cursor->key_len = shared + own;
	cursor->value = cursor->at + own;
	cursor->at = cursor->value + value_len;
	return true;
}

static const int bits_per_key[] = { 0, 1, 3, 10, 16, 29, 43, 44, 100 };

START_TEST(a_real_table_holds_our_block)
{
	static const char name[] = "filter.leveldb.BuiltinBloomFilter2";
	fsieve_filterblock *builder;
	fsieve_policy *policy;
	const void *block;
	size_t table_size, size, found = 0;

	write_database("db", NULL, bits_per_key[_i]);

	uint8_t *table = read_table("db/*.ldb", &table_size);
	const uint8_t *footer = table + table_size - FOOTER_SIZE;
	struct cursor meta = take_block(table, &footer), index = take_block(table, &footer);

	ck_assert(next_entry(&meta) && !memcmp(meta.key, name, sizeof name - 1));

	const size_t their_offset = take_varint(&meta.value), their_size = take_varint(&meta.value);

	ck_assert_int_eq(fsieve_policy_new_leveldb_bloom(&policy, (unsigned)bits_per_key[_i]), 0);
	ck_assert_int_eq(fsieve_filterblock_new(&builder, policy), 0);
	while (next_entry(&index)) {
		struct cursor data = take_block(table, &index.value);
		const uint64_t offset = (uint64_t)(data.at - table);

		ck_assert_int_eq(fsieve_filterblock_start_block(builder, offset), 0);
		/* A table's key ends in 8 bytes of sequence and type, which no filter sees. */
		while (next_entry(&data))
			found += !fsieve_filterblock_add_key(builder, data.key, data.key_len - 8) &&
				 fsieve_filterblock_may_match(policy, table + their_offset,
							      their_size, offset, data.key,
							      data.key_len - 8);
	}
	/* LevelDB announces a block after the last one as well. */
	ck_assert_int_eq(fsieve_filterblock_start_block(builder, their_offset), 0);
	ck_assert_int_eq(fsieve_filterblock_finish(builder, &block, &size), 0);
	ck_assert_uint_eq(found, KEYS);
	ck_assert_uint_eq(size, their_size);
	ck_assert(!memcmp(block, table + their_offset, size));
	fsieve_filterblock_free(builder);
	fsieve_policy_free(policy);
	free(table);
}
END_TEST

static void expect_even_keys(const char *name, fsieve_policy *ours)
{
	const struct database database = open_database(name, ours, 10);
	leveldb_readoptions_t *options = leveldb_readoptions_create();
	char key[MOST_KEY_LEN], *error = NULL;
	unsigned wrong = 0;

	for (unsigned i = 0; i < 2 * KEYS && !error; i++) {
		size_t size;
		char *value =
			leveldb_get(database.db, options, key, make_key(key, i), &size, &error);

		wrong += (value != NULL) != (i % 2 == 0);
		leveldb_free(value);
	}
	ck_assert(!error && !wrong);
	leveldb_readoptions_destroy(options);
	close_database(database);
}

START_TEST(each_policy_reads_the_others_filters)
{
	fsieve_policy *policy;
	size_t our_size, their_size;

	ck_assert_int_eq(fsieve_policy_new_leveldb_bloom(&policy, 10), 0);
	write_database("ours", policy, 0);
	write_database("theirs", NULL, 10);

	uint8_t *ours = read_table("ours/*.ldb", &our_size);
	uint8_t *theirs = read_table("theirs/*.ldb", &their_size);

	ck_assert(our_size == their_size && !memcmp(ours, theirs, our_size));
	expect_even_keys("ours", NULL);
	ck_assert_uint_eq(tests_run, 0);
	expect_even_keys("theirs", policy);
	ck_assert_uint_gt(tests_run, 2 * KEYS - 10);
	ck_assert(tests_passed >= KEYS && tests_passed < KEYS + KEYS / 25);
	free(ours);
	free(theirs);
	fsieve_policy_free(policy);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, a_real_table_holds_our_block, 0,
			    sizeof bits_per_key / sizeof *bits_per_key);
	tcase_add_test(tests, each_policy_reads_the_others_filters);
}
