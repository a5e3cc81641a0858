#include "format/filterblock.h"

#include "filters/filter_policy.h"
#include "format/leveldb_bloom.h"

#include <errno.h>
#include <stdlib.h>

struct fsieve_filterblock {
	const fsieve_policy *policy;
	struct filterblock_writer writer;
	bool finished;

	/* The keys of the filter that is still open. */
	size_t key_count;
	struct buffer keys; /* their bytes, or for the built-in policy a uint32_t hash of each */
	struct buffer lens; /* of size_t */
	struct buffer pointers;
};

int fsieve_filterblock_new(fsieve_filterblock **out, const fsieve_policy *policy)
{
	*out = NULL;
	if (!policy)
		return FSIEVE_E_ARGUMENT;
	*out = calloc(1, sizeof **out);
	if (!*out)
		return -ENOMEM;
	(*out)->policy = policy;
	return 0;
}

void fsieve_filterblock_free(fsieve_filterblock *builder)
{
	if (!builder)
		return;
	filterblock_release(&builder->writer);
	buffer_release(&builder->keys);
	buffer_release(&builder->lens);
	buffer_release(&builder->pointers);
	free(builder);
}

static int keep_hash(fsieve_filterblock *builder, const void *key, size_t len)
{
	uint32_t *hash = buffer_grow(&builder->keys, sizeof *hash);

	if (!hash)
		return -ENOMEM;
	*hash = leveldb_bloom_hash(key, len);
	return 0;
}

static int keep_key(fsieve_filterblock *builder, const void *key, size_t len)
{
	if (buffer_reserve(&builder->lens, sizeof len) || buffer_append(&builder->keys, key, len))
		return -ENOMEM;
	return buffer_append(&builder->lens, &len, sizeof len);
}

int fsieve_filterblock_add_key(fsieve_filterblock *builder, const void *key, size_t len)
{
	if (builder->finished)
		return FSIEVE_E_ARGUMENT;

	const int error = builder->policy->is_leveldb_bloom ? keep_hash(builder, key, len)
							    : keep_key(builder, key, len);

	builder->key_count += !error;
	return error;
}

static int write_from_hashes(fsieve_filterblock *builder)
{
	const unsigned bits_per_key = builder->policy->bits_per_key;
	const uint64_t size = leveldb_bloom_size(builder->key_count, bits_per_key);
	const int error = filterblock_reserve(&builder->writer, 1, size);

	if (error)
		return error;

	uint8_t *filter = builder->writer.block.data + builder->writer.block.size;

	leveldb_bloom_init(filter, (size_t)size, bits_per_key);
	leveldb_bloom_add(filter, (size_t)size, BUFFER_ITEMS(&builder->keys, uint32_t),
			  builder->key_count);
	filterblock_commit(&builder->writer, (size_t)size);
	return 0;
}

static int write_from_keys(fsieve_filterblock *builder)
{
	if (buffer_reserve(&builder->pointers, builder->key_count * sizeof(void *)))
		return -ENOMEM;

	const void **keys = BUFFER_ITEMS(&builder->pointers, const void *);
	const size_t *lens = BUFFER_ITEMS(&builder->lens, size_t);
	const struct buffer *block = &builder->writer.block;
	size_t size = 0, room = 0;

	for (size_t i = 0, offset = 0; i < builder->key_count; offset += lens[i++])
		keys[i] = builder->keys.data + offset;
	for (bool written = false;; written = size <= room) {
		/* After the writing this only checks the limit. */
		int error = filterblock_reserve(&builder->writer, 1, size);

		if (error)
			return error;
		if (written)
			break;
		size = room = block->capacity - block->size;
		error = fsieve_policy_create_filter(builder->policy, keys, lens, builder->key_count,
						    block->data + block->size, &size);
		if (error)
			return error;
	}
	filterblock_commit(&builder->writer, size);
	return 0;
}

/* Writes the open filter, if it has keys. */
static int flush_keys(fsieve_filterblock *builder)
{
	if (!builder->key_count)
		return 0;

	const int error = builder->policy->is_leveldb_bloom ? write_from_hashes(builder)
							    : write_from_keys(builder);

	if (!error)
		builder->key_count = builder->keys.size = builder->lens.size = 0;
	return error;
}

int fsieve_filterblock_start_block(fsieve_filterblock *builder, uint64_t block_offset)
{
	struct filterblock_writer *writer = &builder->writer;
	const uint64_t filter = block_offset >> FILTERBLOCK_BASE_LOG;

	if (builder->finished || filter < filterblock_count(writer))
		return FSIEVE_E_ARGUMENT;
	if (filter == filterblock_count(writer))
		return 0;

	/* Reserving first refuses a wild offset while the open filter can still take keys. */
	int error = filterblock_reserve(writer, filter - filterblock_count(writer), 0);

	if (!error)
		error = flush_keys(builder);
	if (!error)
		error = filterblock_reserve(writer, filter - filterblock_count(writer), 0);
	while (!error && filterblock_count(writer) < filter)
		filterblock_commit(writer, 0);
	return error;
}

int fsieve_filterblock_finish(fsieve_filterblock *builder, const void **block, size_t *size)
{
	int error = flush_keys(builder);

	if (!error && !builder->finished)
		error = filterblock_finish(&builder->writer);
	builder->finished = !error;
	*block = error ? NULL : builder->writer.block.data;
	*size = error ? 0 : builder->writer.block.size;
	return error;
}

bool fsieve_filterblock_may_match(const fsieve_policy *policy, const void *block, size_t size,
				  uint64_t block_offset, const void *key, size_t len)
{
	const uint8_t *filter;
	size_t filter_size;

	if (!filterblock_find(block, size, block_offset, &filter, &filter_size))
		return true;
	if (policy->is_leveldb_bloom)
		return leveldb_bloom_may_match(filter, filter_size, key, len);
	return filter_size && fsieve_policy_may_match(policy, filter, filter_size, key, len);
}
