/*
 * LevelDB's filter block: the filters; a u32 start offset for each; the u32 offset of that array;
 * one byte, log2 of the base. Filter i covers the data blocks whose offset >> base is i.
 */
#ifndef FORMAT_FILTERBLOCK_H
#define FORMAT_FILTERBLOCK_H

#include "format/buffer.h"
#include "format/little_endian.h"

#include <stdbool.h>

#define FILTERBLOCK_BASE_LOG 11
#define FILTERBLOCK_TRAILER_SIZE 5

/* A zeroed struct is a block with no filters. */
struct filterblock_writer {
	struct buffer block;
	struct buffer starts;
};

static inline size_t filterblock_count(const struct filterblock_writer *writer)
{
	return writer->starts.size / 4;
}

/* Makes room for more filters, of this many bytes in all, or fails with FSIEVE_E_LIMIT. */
int filterblock_reserve(struct filterblock_writer *writer, uint64_t filters, uint64_t size);
/* Takes a reserved filter, whose bytes were written just past the end of `block`. */
void filterblock_commit(struct filterblock_writer *writer, size_t size);
/* Completes `block`. */
int filterblock_finish(struct filterblock_writer *writer);
void filterblock_release(struct filterblock_writer *writer);

/* Finds the filter of the data block at this offset. False if there is none, or the block is
 * malformed. */
static inline bool filterblock_find(const uint8_t *block, size_t size, uint64_t block_offset,
				    const uint8_t **filter, size_t *filter_size)
{
	if (size < FILTERBLOCK_TRAILER_SIZE)
		return false;

	const size_t array_end = size - FILTERBLOCK_TRAILER_SIZE;
	const size_t array = le32_get(block + array_end);
	const unsigned base_log = block[size - 1];

	if (array > array_end || (array_end - array) % 4 || base_log >= 64 ||
	    block_offset >> base_log >= (array_end - array) / 4)
		return false;

	/* The array's own offset doubles as the end of the last filter. */
	const uint8_t *entry = block + array + (block_offset >> base_log) * 4;
	const size_t start = le32_get(entry);
	const size_t end = le32_get(entry + 4);

	if (start > end || end > array)
		return false;
	*filter = block + start;
	*filter_size = end - start;
	return true;
}

#endif
