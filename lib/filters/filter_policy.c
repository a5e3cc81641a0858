#include "filters/filter_policy.h"

#include "format/leveldb_bloom.h"

#include <errno.h>
#include <stdlib.h>

int fsieve_policy_new(fsieve_policy **out, const char *name, fsieve_policy_create_fn *create,
		      fsieve_policy_test_fn *test, void *context)
{
	*out = NULL;
	if (!name || !create || !test)
		return FSIEVE_E_ARGUMENT;

	const size_t name_size = strlen(name) + 1;
	fsieve_policy *policy = calloc(1, sizeof *policy + name_size);

	if (!policy)
		return -ENOMEM;
	policy->create = create;
	policy->test = test;
	policy->context = context;
	memcpy(policy->name, name, name_size);
	*out = policy;
	return 0;
}

static int create_bloom(void *context, const void *const *keys, const size_t *lens, size_t count,
			void *filter, size_t *size)
{
	enum {
		CHUNK = 64
	};
	const unsigned bits_per_key = *(const unsigned *)context;
	const uint64_t needed = leveldb_bloom_size(count, bits_per_key);
	const size_t room = *size;

	if (needed > UINT32_MAX)
		return FSIEVE_E_LIMIT;
	*size = (size_t)needed;
	if (needed > room)
		return 0;
	leveldb_bloom_init(filter, *size, bits_per_key);
	for (size_t key = 0; key < count;) {
		uint32_t hashes[CHUNK];
		size_t hashed = 0;

		for (; hashed < CHUNK && key < count; key++)
			hashes[hashed++] = leveldb_bloom_hash(keys[key], lens[key]);
		leveldb_bloom_add(filter, *size, hashes, hashed);
	}
	return 0;
}

static bool test_bloom(void *context, const void *filter, size_t size, const void *key, size_t len)
{
	(void)context;
	return leveldb_bloom_may_match(filter, size, key, len);
}

int fsieve_policy_new_leveldb_bloom(fsieve_policy **out, unsigned bits_per_key)
{
	const int error =
		fsieve_policy_new(out, LEVELDB_BLOOM_NAME, create_bloom, test_bloom, NULL);

	if (error)
		return error;
	(*out)->is_leveldb_bloom = true;
	(*out)->bits_per_key = bits_per_key;
	(*out)->context = &(*out)->bits_per_key;
	return 0;
}

void fsieve_policy_free(fsieve_policy *policy)
{
	free(policy);
}

const char *fsieve_policy_name(const fsieve_policy *policy)
{
	return policy->name;
}

int fsieve_policy_create_filter(const fsieve_policy *policy, const void *const *keys,
				const size_t *lens, size_t count, void *filter, size_t *size)
{
	return policy->create(policy->context, keys, lens, count, filter, size);
}

bool fsieve_policy_may_match(const fsieve_policy *policy, const void *filter, size_t size,
			     const void *key, size_t len)
{
	return policy->test(policy->context, filter, size, key, len);
}
