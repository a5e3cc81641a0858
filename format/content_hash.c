#include "format/content_hash.h"

#include <assert.h>
#include <string.h>
#include <sys/param.h>

void content_hash_init(struct content_hash *hash)
{
	XXH3_64bits_reset(&hash->state);
	hash->zeros = 0;
}

bool is_all_zeros(const uint8_t *bytes, size_t size)
{
	return !size || (!bytes[size - 1] && memcmp(bytes, bytes + 1, size - 1) == 0);
}

void content_hash_add_zeros(struct content_hash *hash, uint64_t count)
{
	static const uint8_t zeros[4096];
	uint64_t left = MIN(count, HASHED_ZEROS_MAX - MIN(hash->zeros, HASHED_ZEROS_MAX));

	for (size_t size; (size = (size_t)MIN(left, sizeof zeros)); left -= size)
		XXH3_64bits_update(&hash->state, zeros, size);
	hash->zeros += count;
}

void content_hash_add(struct content_hash *hash, const uint8_t *bytes, size_t size)
{
	size_t first = 0, end = size;

	assert(size <= HASHED_ZEROS_MAX);
	if (is_all_zeros(bytes, size)) {
		content_hash_add_zeros(hash, size);
		return;
	}
	while (!bytes[first])
		first++;
	while (!bytes[end - 1])
		end--;
	content_hash_add_zeros(hash, first);
	XXH3_64bits_update(&hash->state, bytes + first, size - first);
	hash->zeros = size - end;
}

uint64_t content_hash_value(const struct content_hash *hash)
{
	return XXH3_64bits_digest(&hash->state);
}
