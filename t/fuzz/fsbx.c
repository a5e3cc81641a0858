/* Reads any bytes as an FSBX file, and works whatever index they give. */
#include <fsieve/fsbx.h>

#include "format/little_endian.h"

#include <assert.h>
#include <stdlib.h>
#include <zlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct ranges {
	uint64_t data_length;
	uint64_t start, end; /* of the last */
};

static int check_range(void *context, uint64_t offset, uint64_t length)
{
	struct ranges *ranges = context;

	assert(length && (!ranges->end || offset > ranges->end));
	assert(offset < ranges->data_length && length <= ranges->data_length - offset);
	ranges->start = offset;
	ranges->end = offset + length;
	return 0;
}

static struct ranges query(const fsieve_fsbx *index, const void *pattern, size_t len,
			   enum fsieve_fsbx_test test)
{
	struct ranges ranges = { .data_length = fsieve_fsbx_length(index) };

	assert(!fsieve_fsbx_query(index, &pattern, &len, 1, test, check_range, &ranges));
	return ranges;
}

static void expect_round_trip(const fsieve_fsbx *index, unsigned version)
{
	fsieve_fsbx *copy;
	void *bytes;
	size_t size;

	assert(!fsieve_fsbx_serialize(index, version, &bytes, &size));
	assert(!fsieve_fsbx_load(&copy, bytes, size));
	free(bytes);
	assert(fsieve_fsbx_length(copy) == fsieve_fsbx_length(index));
	assert(fsieve_fsbx_fill(copy) == fsieve_fsbx_fill(index));
	fsieve_fsbx_free(copy);
}

static void try_file(const uint8_t *data, size_t size)
{
	const size_t len = size < 600 ? size : 600;
	const uint8_t *tail = data + size - len;
	fsieve_fsbx *index;

	if (fsieve_fsbx_view(&index, data, size)) {
		assert(!index);
		return;
	}
	query(index, "secret", 6, FSIEVE_FSBX_BOTH);
	query(index, tail, len, FSIEVE_FSBX_PAIRS);
	query(index, tail + len - 5, 2, FSIEVE_FSBX_BYTES);
	if (fsieve_fsbx_length(index) % fsieve_fsbx_block_size(index))
		assert(!fsieve_fsbx_drop_blocks(index, 1));
	if (size % 2)
		fsieve_fsbx_merge(index, index);

	const uint64_t old_length = fsieve_fsbx_length(index);

	if (!fsieve_fsbx_append(index, tail, len)) {
		const struct ranges found = query(index, tail, len, FSIEVE_FSBX_BOTH);

		assert(found.start <= old_length && found.end == old_length + len);
	}
	expect_round_trip(index, 2 + data[size - 1] % 2);
	fsieve_fsbx_free(index);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	try_file(data, size);
	if (size < 4)
		return 0;

	/* No mutation would get past the checksum by itself. */
	uint8_t *sealed = malloc(size);

	assert(sealed);
	memcpy(sealed, data, size);
	le32_put(sealed + size - 4, (uint32_t)crc32_z(0, data, size - 4));
	try_file(sealed, size);
	free(sealed);
	return 0;
}
