/* Changing an FSBX index at its end: appending, merging and dropping blocks. */
#include "filters/fsbx_index.h"

#include "filters/fsbx_summarise.h"
#include "format/full_io.h"

#include <errno.h>
#include <stdlib.h>

#define READ_SIZE ((size_t)1 << 18)

/* Keeps the first blocks, which are full ones. The union is the caller's to rebuild. */
static void keep_blocks(fsieve_fsbx *index, size_t count)
{
	if (count == fsbx_blocks_held(index))
		return;
	index->blocks.size = fsbx_offset_of(index, count);
	index->blocks.offsets.size = count * sizeof(size_t);
	index->header.length = count * index->header.block_size;
	index->header.last_byte = FSBX_UNKNOWN;
	if (!count)
		index->first_byte = FSBX_UNKNOWN;
}

/* Counts a block whose room is reserved. */
static void add_block_offset(fsieve_fsbx *index, size_t offset)
{
	buffer_append(&index->blocks.offsets, &offset, sizeof offset);
}

static bool may_be(const struct fsbx_block *block, int known, unsigned byte)
{
	return known == FSBX_UNKNOWN ? fsbx_count(block, (uint8_t)byte) != 0
				     : byte == (unsigned)known;
}

/* Sets each pair that may lead into this block, whose first byte may be unknown, as may the
 * index's last. */
static void set_boundary_pairs(fsieve_fsbx *index, size_t number, int first_byte)
{
	if (!number) {
		index->first_byte = first_byte;
		return;
	}
	const int last_byte = index->header.last_byte;
	const struct fsbx_block before = fsbx_block_of(index, number - 1);
	struct fsbx_block block = fsbx_block_of(index, number);

	if (last_byte != FSBX_UNKNOWN && first_byte != FSBX_UNKNOWN) {
		fsbx_pair_set(&block, fsbx_pair((unsigned)last_byte, (unsigned)first_byte));
		return;
	}
	for (unsigned pair = 0; pair < FSBX_PAIRS; pair++)
		if (may_be(&before, last_byte, pair >> 8) && may_be(&block, first_byte, pair & 255))
			fsbx_pair_set(&block, pair);
}

/* One append, which may come in chunks of any size. */
struct appender {
	fsieve_fsbx *index;
	size_t old_count;
	struct fsbx_header old_header;
	uint32_t *pair_counts;
};

static struct appender start_appending(fsieve_fsbx *index)
{
	return (struct appender){ index, fsbx_blocks_held(index), index->header, NULL };
}

static int finish_appending(struct appender *appender, int error)
{
	fsieve_fsbx *index = appender->index;

	free(appender->pair_counts);
	if (error) {
		keep_blocks(index, appender->old_count);
		index->header = appender->old_header;
	}
	fsbx_add_to_union(index, appender->old_count);
	return error;
}

static int check_extension(const struct fsbx_header *header, uint64_t more)
{
	if (header->length % header->block_size)
		return FSIEVE_E_SHORT_BLOCK;
	return more > FSBX_MAX_LENGTH - header->length ? FSIEVE_E_LIMIT : 0;
}

static int make_room(struct appender *appender, size_t size)
{
	fsieve_fsbx *index = appender->index;
	struct fsbx_header grown = index->header;
	size_t room;

	grown.length += size;

	const size_t blocks = (size_t)(fsbx_block_count(&grown) - fsbx_blocks_held(index));
	const int error =
		check_extension(&appender->old_header, grown.length - appender->old_header.length);

	if (error)
		return error;
	if (!appender->pair_counts && size >= FSBX_PAIR_COUNTS_FROM &&
	    grown.block_size >= FSBX_PAIR_COUNTS_FROM) {
		appender->pair_counts = calloc(FSBX_PAIRS, sizeof *appender->pair_counts);
		if (!appender->pair_counts)
			return -ENOMEM;
	}
	if (__builtin_mul_overflow(blocks, fsbx_block_size(index->bloom_bits), &room))
		return -ENOMEM;
	return fsbx_reserve(index, blocks, room);
}

static int append_chunk(struct appender *appender, const uint8_t *data, size_t size)
{
	fsieve_fsbx *index = appender->index;
	struct fsbx_header *header = &index->header;
	const int error = size ? make_room(appender, size) : 0;

	while (size && !error) {
		const uint64_t used = header->length % header->block_size;
		size_t part = size < FSBX_MAX_CHUNK ? size : FSBX_MAX_CHUNK;

		if (part > header->block_size - used)
			part = (size_t)(header->block_size - used);
		if (!used) {
			fsbx_block_init(index->owned.data + index->blocks.size, index->bloom_bits);
			add_block_offset(index, index->blocks.size);
			index->blocks.size += fsbx_block_size(index->bloom_bits);
		}
		const size_t number = fsbx_blocks_held(index) - 1;
		struct fsbx_block block = fsbx_block_of(index, number);

		if (used)
			fsbx_pair_set(&block, fsbx_pair((unsigned)header->last_byte, data[0]));
		else
			set_boundary_pairs(index, number, data[0]);
		fsbx_summarise(&block, data, part, appender->pair_counts);
		header->last_byte = data[part - 1];
		header->length += part;
		data += part;
		size -= part;
	}
	return error;
}

int fsieve_fsbx_append(fsieve_fsbx *index, const void *data, size_t size)
{
	struct appender appender = start_appending(index);

	return finish_appending(&appender, append_chunk(&appender, data, size));
}

int fsieve_fsbx_append_fd(fsieve_fsbx *index, int fd)
{
	struct appender appender = start_appending(index);
	uint8_t *chunk = aligned_alloc(IO_LINE, READ_SIZE);
	int error = chunk ? 0 : -ENOMEM;

	for (ssize_t got = 1; got && !error;) {
		got = io_read_some(fd, chunk, READ_SIZE);
		error = got < 0 ? (int)got : append_chunk(&appender, chunk, (size_t)got);
	}
	free(chunk);
	return finish_appending(&appender, error);
}

int fsieve_fsbx_set_last_byte(fsieve_fsbx *index, uint8_t byte)
{
	if (!fsbx_blocks_held(index))
		return 0;

	const struct fsbx_block last = fsbx_block_of(index, fsbx_blocks_held(index) - 1);

	if (!may_be(&last, index->header.last_byte, byte))
		return FSIEVE_E_ARGUMENT;
	index->header.last_byte = byte;
	return 0;
}

int fsieve_fsbx_set_bloom_bits(fsieve_fsbx *index, uint64_t bloom_bits)
{
	uint64_t bits = FSBX_MIN_BITS;

	if (!bloom_bits || bloom_bits > FSBX_MAX_BITS)
		return FSIEVE_E_ARGUMENT;
	while (bits < bloom_bits)
		bits *= 2;
	if (fsbx_blocks_held(index) && bits != index->bloom_bits)
		return FSIEVE_E_MISMATCH;
	index->bloom_bits = bits;
	return 0;
}

int fsieve_fsbx_merge(fsieve_fsbx *index, const fsieve_fsbx *other)
{
	/* Taken now, since the two may be one index. */
	const size_t first = fsbx_blocks_held(index), count = fsbx_blocks_held(other);
	const size_t size = other->blocks.size;

	if (index->header.block_size != other->header.block_size ||
	    (first && count && index->bloom_bits != other->bloom_bits))
		return FSIEVE_E_MISMATCH;
	if (!count)
		return 0;

	int error = check_extension(&index->header, other->header.length);

	if (!error)
		error = fsbx_reserve(index, count, size);
	if (error)
		return error;
	memcpy(index->owned.data + index->blocks.size, other->blocks.data, size);
	for (size_t i = 0; i < count; i++)
		add_block_offset(index, index->blocks.size + fsbx_offset_of(other, i));
	index->blocks.size += size;
	set_boundary_pairs(index, first, other->first_byte);
	index->header.length += other->header.length;
	index->header.last_byte = other->header.last_byte;
	fsbx_add_to_union(index, first);
	return 0;
}

int fsieve_fsbx_drop_blocks(fsieve_fsbx *index, size_t count)
{
	if (count > fsbx_blocks_held(index))
		return FSIEVE_E_ARGUMENT;
	keep_blocks(index, fsbx_blocks_held(index) - count);
	memset(&index->all, 0, sizeof index->all);
	fsbx_add_to_union(index, 0);
	return 0;
}
