/* Reads any bytes as a filter block, and builds a block from them that must find all its keys. */
#include <fsieve/filterblock.h>

#include "format/little_endian.h"

#include <assert.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A record is a step to the next block's offset, a key's length, and that many bytes. */
static void walk_records(const fsieve_policy *policy, const uint8_t *data, size_t size,
			 fsieve_filterblock *builder, const void *block, size_t block_size)
{
	uint64_t offset = 0;

	for (size_t at = 0; at + 2 <= size && data[at + 1] % 16 <= size - at - 2;) {
		const uint8_t *key = data + at + 2;
		const size_t len = data[at + 1] % 16;

		offset += data[at] * 32U;
		if (block)
			assert(fsieve_filterblock_may_match(policy, block, block_size, offset, key,
							    len));
		else
			assert(!fsieve_filterblock_start_block(builder, offset) &&
			       !fsieve_filterblock_add_key(builder, key, len));
		at += 2 + len;
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fsieve_filterblock *builder;
	fsieve_policy *policy;
	const void *block;
	size_t block_size;

	assert(!fsieve_policy_new_leveldb_bloom(&policy, size ? data[0] % 64 : 10));
	for (uint64_t offset = 0; offset < 8 * 2048; offset += 2048)
		fsieve_filterblock_may_match(policy, data, size, offset, data, size % 9);
	for (unsigned shift = 0; shift < 64; shift += 7)
		fsieve_filterblock_may_match(policy, data, size, UINT64_MAX >> shift, "key", 3);
	if (size >= 8)
		fsieve_filterblock_may_match(policy, data, size, le64_get(data), "", 0);
	fsieve_policy_may_match(policy, data, size, "key", 3);

	assert(!fsieve_filterblock_new(&builder, policy));
	walk_records(policy, data, size, builder, NULL, 0);
	assert(!fsieve_filterblock_finish(builder, &block, &block_size));
	walk_records(policy, data, size, builder, block, block_size);
	fsieve_filterblock_free(builder);
	fsieve_policy_free(policy);
	return 0;
}
