/*
 * The filter block against libleveldb's policy. Ours builds and reads the whole block, with its
 * offsets, while the policy only makes and tests bare filters.
 */
#include "t/bench/filters.h"

#include <fsieve/filterblock.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* As LevelDB's db_bench has them: keys of 16 digits with values of 100 bytes, in 4 KiB blocks. */
enum {
	KEY_LEN = 16,
	BLOCK_KEYS = 36,
	BLOCK_SIZE = 4096,
	BITS_PER_KEY = 10
};
enum {
	BLOCKS = 20000,
	ROUNDS = 15
};
enum {
	BUILD,
	HIT,
	MISS,
	RACES
};

static char *make_keys(size_t count, size_t first)
{
	char *keys = malloc(count * KEY_LEN + 1);

	require(keys, "allocating keys");
	for (size_t i = 0; i < count; i++)
		sprintf(keys + i * KEY_LEN, "%016zu", first + 2 * i);
	return keys;
}

static fsieve_filterblock *build(const fsieve_policy *policy, const struct table *table,
				 const void **block, size_t *size)
{
	const char *key = table->keys;
	fsieve_filterblock *builder;
	int error = fsieve_filterblock_new(&builder, policy);

	for (size_t number = 0; number < table->blocks && !error; number++) {
		error = fsieve_filterblock_start_block(builder, number * BLOCK_SIZE);
		for (size_t i = 0; i < table->block_keys && !error; i++, key += table->key_len)
			error = fsieve_filterblock_add_key(builder, key, table->key_len);
	}
	require(!error && !fsieve_filterblock_finish(builder, block, size), "building a block");
	return builder;
}

static size_t count_matches(const fsieve_policy *policy, const void *block, size_t size,
			    const struct table *table)
{
	const char *key = table->keys;
	size_t matches = 0;

	for (size_t number = 0; number < table->blocks; number++)
		for (size_t i = 0; i < table->block_keys; i++, key += table->key_len)
			matches += fsieve_filterblock_may_match(
				policy, block, size, number * BLOCK_SIZE, key, table->key_len);
	return matches;
}

static void race(const fsieve_policy *policy, const struct table *tables, double *ours,
		 double *theirs)
{
	struct rival *rival = rival_new(BITS_PER_KEY);
	const void *block;
	size_t size, rival_size;
	double start = cpu_time();
	fsieve_filterblock *builder = build(policy, &tables[BUILD], &block, &size);

	keep_best(&ours[BUILD], start);
	start = cpu_time();

	const char *filters = rival_build(rival, &tables[BUILD], &rival_size);

	keep_best(&theirs[BUILD], start);
	require(rival_size < size && !memcmp(block, filters, rival_size), "equal filters");
	for (int kind = HIT; kind <= MISS; kind++) {
		start = cpu_time();

		const size_t matches = count_matches(policy, block, size, &tables[kind]);

		keep_best(&ours[kind], start);
		start = cpu_time();
		require(rival_count_matches(rival, &tables[kind]) == matches, "equal matches");
		keep_best(&theirs[kind], start);
	}
	fsieve_filterblock_free(builder);
	rival_free(rival);
}

void bench_filterblock(double scale)
{
	static const char *const names[] = { "filter block: build", "filter block: hit",
					     "filter block: miss" };
	const size_t blocks = (size_t)(BLOCKS * scale) + 1, count = blocks * BLOCK_KEYS;
	char *present = make_keys(count, 0), *absent = make_keys(count, 1);
	double ours[RACES] = { 0 }, theirs[RACES] = { 0 };
	struct table tables[RACES];
	fsieve_policy *policy;

	for (int kind = 0; kind < RACES; kind++)
		tables[kind] = (struct table){ kind == MISS ? absent : present, KEY_LEN, blocks,
					       BLOCK_KEYS };
	require(!fsieve_policy_new_leveldb_bloom(&policy, BITS_PER_KEY), "making the policy");
	for (int round = 0; round < ROUNDS; round++)
		race(policy, tables, ours, theirs);
	for (int kind = 0; kind < RACES; kind++)
		report(names[kind], 1, ours[kind] / (double)count, theirs[kind] / (double)count,
		       "key", "libleveldb");
	fsieve_policy_free(policy);
	free(present);
	free(absent);
}
