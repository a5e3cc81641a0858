#include "filters/fsbx_index.h"

#include <errno.h>

int fsbx_reserve(fsieve_fsbx *index, size_t blocks, size_t size)
{
	struct buffer *owned = &index->owned;
	const bool borrowed = !owned->data;

	/* `owned` stays empty as a buffer: blocks.size says how much of its room is used. */
	if (size > SIZE_MAX - index->blocks.size ||
	    buffer_reserve(&index->blocks.offsets, blocks * sizeof(size_t)) ||
	    buffer_reserve(owned, index->blocks.size + size))
		return -ENOMEM;
	if (borrowed && index->blocks.size)
		memcpy(owned->data, index->blocks.data, index->blocks.size);
	index->blocks.data = owned->data;
	saved_map_release(&index->map);
	return 0;
}

void fsbx_add_to_union(fsieve_fsbx *index, size_t first)
{
	struct fsbx_union *all = &index->all;

	for (size_t number = first; number < fsbx_blocks_held(index); number++) {
		const struct fsbx_block block = fsbx_block_of(index, number);
		const size_t size = (size_t)(block.bits / 8);

		index->bloom_bits = block.bits;
		for (unsigned byte = 0; byte < 256; byte++)
			all->bytes[byte] |= fsbx_count(&block, (uint8_t)byte) != 0;
		if (block.exact) {
			bits_or(all->exact, block.exact, FSBX_EXACT_WORDS);
			continue;
		}
		/* Sizes are powers of two, so a filter can be repeated or folded to another. */
		for (size_t i = 0; i < size || i < sizeof all->bloom; i += 8)
			bits_or(all->bloom + i % sizeof all->bloom, block.bloom + (i & (size - 1)),
				1);
	}
}
