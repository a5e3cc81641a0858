/* Reads any bytes as a saved Bloom set, and works whatever set they give. */
#include "format/bloom.h"

#include <fsieve/bloom.h>

#include <assert.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void try_file(const uint8_t *data, size_t size)
{
	const void *keys[] = { data, "" };
	const size_t lens[] = { size, 0 };
	bool answers[2];
	fsieve_bloom *set;
	size_t words;

	if (fsieve_bloom_load(&set, data, size)) {
		assert(!set);
		return;
	}
	assert(fsieve_bloom_words(set, &words) && words * 8 == size - BLOOM_HEADER_SIZE);
	assert(fsieve_bloom_estimate_items(set) >= 0);
	assert(fsieve_bloom_is_empty(set) == (fsieve_bloom_estimate_items(set) == 0));
	fsieve_bloom_add_batch(set, keys, lens, 1);
	fsieve_bloom_may_contain_batch(set, keys, lens, 2, answers);
	assert(answers[0] && fsieve_bloom_may_contain(set, data, size));
	assert(answers[1] == fsieve_bloom_may_contain(set, "", 0));
	fsieve_bloom_free(set);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	try_file(data, size);
	if (size < BLOOM_HEADER_SIZE + 8 || size % 8)
		return 0;

	/* No mutation would get past the checksum by itself, so a header is made to fit. */
	const struct bloom_shape shape = { (size - BLOOM_HEADER_SIZE) * 8 - data[8] % 64,
					   le16_get(data + 16) };
	uint8_t *sealed = malloc(size);

	assert(sealed);
	memcpy(sealed, data, size);
	bloom_header_put(sealed, shape, sealed + BLOOM_HEADER_SIZE);
	try_file(sealed, size);
	free(sealed);
	return 0;
}
