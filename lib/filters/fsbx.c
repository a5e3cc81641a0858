/* Making, reading, writing and describing an FSBX index. */
#include "filters/fsbx_index.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>

_Static_assert(FSIEVE_FSBX_MIN_BLOCK_SIZE == FSBX_MIN_BLOCK_SIZE &&
		       FSIEVE_FSBX_MAX_BLOOM_BITS == FSBX_MAX_BITS,
	       "the header must state the format's limits");

/* Hands over a new index, or frees it after a failure. */
static int return_or_free(fsieve_fsbx **out, fsieve_fsbx *index, int error)
{
	if (error)
		fsieve_fsbx_free(index);
	*out = error ? NULL : index;
	return error;
}

static int allocate(fsieve_fsbx **out)
{
	*out = calloc(1, sizeof **out);
	if (!*out)
		return -ENOMEM;
	(*out)->bloom_bits = FSIEVE_FSBX_BLOOM_BITS;
	(*out)->first_byte = (*out)->header.last_byte = FSBX_UNKNOWN;
	return 0;
}

int fsieve_fsbx_new(fsieve_fsbx **out, uint64_t block_size, uint64_t bloom_bits)
{
	fsieve_fsbx *index = NULL;
	int error = fsbx_block_size_is_valid(block_size) ? allocate(&index) : FSIEVE_E_ARGUMENT;

	if (!error) {
		index->header.block_size = block_size;
		error = fsieve_fsbx_set_bloom_bits(index, bloom_bits);
	}
	return return_or_free(out, index, error);
}

int fsieve_fsbx_build(fsieve_fsbx **out, const void *data, size_t size, uint64_t block_size,
		      uint64_t bloom_bits)
{
	const int error = fsieve_fsbx_new(out, block_size, bloom_bits);

	return error ? error : return_or_free(out, *out, fsieve_fsbx_append(*out, data, size));
}

static int parse(fsieve_fsbx *index, const uint8_t *data, size_t size)
{
	const int error = fsbx_file_check(&index->header, &index->blocks, data, size);

	if (!error)
		fsbx_add_to_union(index, 0);
	return error;
}

int fsieve_fsbx_view(fsieve_fsbx **out, const void *data, size_t size)
{
	const int error = allocate(out);

	return error ? error : return_or_free(out, *out, parse(*out, data, size));
}

int fsieve_fsbx_load(fsieve_fsbx **out, const void *data, size_t size)
{
	const int error = fsieve_fsbx_view(out, data, size);

	return error ? error : return_or_free(out, *out, fsbx_reserve(*out, 0, 0));
}

int fsieve_fsbx_open(fsieve_fsbx **out, const char *path)
{
	fsieve_fsbx *index;
	int error = allocate(&index);

	if (!error)
		error = saved_map_init(&index->map, path, PROT_READ);
	if (!error)
		error = parse(index, index->map.data, index->map.size);
	return return_or_free(out, index, error);
}

void fsieve_fsbx_free(fsieve_fsbx *index)
{
	if (!index)
		return;
	buffer_release(&index->blocks.offsets);
	buffer_release(&index->owned);
	saved_map_release(&index->map);
	free(index);
}

enum {
	SLICES = 3
};

static int lay_out_file(const fsieve_fsbx *index, unsigned version, struct fsbx_frame *frame,
			struct saved_slice slices[SLICES])
{
	struct fsbx_header header = index->header;

	if (version != 2 && version != 3)
		return FSIEVE_E_ARGUMENT;
	header.version = version;
	fsbx_frame_init(frame, &header, &index->blocks);
	slices[0] = (struct saved_slice){ frame->header, frame->header_size };
	slices[1] = (struct saved_slice){ index->blocks.data, index->blocks.size };
	slices[2] = (struct saved_slice){ frame->checksum, sizeof frame->checksum };
	return 0;
}

int fsieve_fsbx_serialize(const fsieve_fsbx *index, unsigned version, void **data, size_t *size)
{
	struct fsbx_frame frame;
	struct saved_slice slices[SLICES];
	struct buffer file = { 0 };
	int error = lay_out_file(index, version, &frame, slices);

	if (!error)
		error = buffer_reserve(&file, slices[0].size + slices[1].size + slices[2].size);
	for (size_t i = 0; i < SLICES && !error; i++)
		error = buffer_append(&file, slices[i].data, slices[i].size);
	*data = file.data;
	*size = file.size;
	return error;
}

int fsieve_fsbx_save(const fsieve_fsbx *index, unsigned version, const char *path)
{
	struct fsbx_frame frame;
	struct saved_slice slices[SLICES];
	const int error = lay_out_file(index, version, &frame, slices);

	return error ? error : saved_replace(path, slices, SLICES);
}

unsigned fsieve_fsbx_version(const fsieve_fsbx *index)
{
	return index->header.version;
}

uint64_t fsieve_fsbx_block_size(const fsieve_fsbx *index)
{
	return index->header.block_size;
}

size_t fsieve_fsbx_block_count(const fsieve_fsbx *index)
{
	return fsbx_blocks_held(index);
}

uint64_t fsieve_fsbx_length(const fsieve_fsbx *index)
{
	return index->header.length;
}

uint64_t fsieve_fsbx_bloom_bits(const fsieve_fsbx *index)
{
	return index->bloom_bits;
}

int fsieve_fsbx_last_byte(const fsieve_fsbx *index)
{
	return index->header.last_byte;
}

uint32_t fsieve_fsbx_byte_count(const fsieve_fsbx *index, size_t block, uint8_t byte)
{
	if (block >= fsbx_blocks_held(index))
		return 0;

	const struct fsbx_block parts = fsbx_block_of(index, block);

	return fsbx_count(&parts, byte);
}

double fsieve_fsbx_fill(const fsieve_fsbx *index)
{
	uint64_t set = 0, all = 0;

	for (size_t i = 0; i < fsbx_blocks_held(index); i++) {
		const struct fsbx_block block = fsbx_block_of(index, i);

		set += bits_count(block.bloom, (size_t)(block.bits / 64));
		all += block.bits;
	}
	return all ? (double)set / (double)all : 0;
}
