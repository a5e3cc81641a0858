/* xz, a block at a time. A stream is a header, its blocks, an index of them and a footer. */
#include "decode/codec.h"
#include "decode/liblzma.h"

#include <fsieve/error.h>

#ifdef HAVE_LZMA

#include <errno.h>
#include <stdlib.h>

enum {
	INDEX_INDICATOR = 0, /* stands where a block header's size would */
	INDEX_MEMORY_MAX = 64 << 20
};

struct xz {
	struct liblzma lzma;
	enum {
		AT_HEADER,
		AT_BLOCK,
		IN_BLOCK,
		IN_INDEX,
		AT_FOOTER
	} stage;
	lzma_check check;
	lzma_block block;
	/* Of the blocks so far. NULL after a restart, where the index can only be read past. */
	lzma_index_hash *hash;
	lzma_index *index;
	uint64_t index_start;
};

static void forget_blocks(struct xz *xz)
{
	if (xz->hash)
		xz->lzma.lzma_index_hash_end(xz->hash, NULL);
	xz->hash = NULL;
}

static void xz_free(void *state)
{
	struct xz *xz = state;

	forget_blocks(xz);
	liblzma_close(&xz->lzma);
	free(xz);
}

static int xz_start(void **state, struct input_buffer *input)
{
	(void)input;
	if (!*state)
		*state = calloc(1, sizeof(struct xz));
	struct xz *xz = *state;

	if (!xz)
		return -ENOMEM;
	forget_blocks(xz);
	xz->stage = AT_HEADER;
	return liblzma_open(&xz->lzma) ? 0 : FSIEVE_E_NO_XZ;
}

static int read_header(struct xz *xz, struct input_buffer *input)
{
	lzma_stream_flags flags;

	if (!input_ensure(input, LZMA_STREAM_HEADER_SIZE))
		return input_short_read_error(input);
	if (xz->lzma.lzma_stream_header_decode(&flags, input->unread.data) != LZMA_OK)
		return FSIEVE_E_COMPRESSED_DAMAGED;
	bytes_skip(&input->unread, LZMA_STREAM_HEADER_SIZE);
	xz->check = flags.check;
	xz->stage = AT_BLOCK;
	xz->hash = xz->lzma.lzma_index_hash_init(NULL, NULL);
	return xz->hash ? CODEC_INDEPENDENT_BLOCK : -ENOMEM;
}

/* Reads the header that lies `at` bytes into what is unread, and if it `starts`, readies the stream
 * for that block. */
static int read_block_header(struct xz *xz, struct input_buffer *input, size_t at, bool starts)
{
	lzma_filter filters[LZMA_FILTERS_MAX + 1] = { { .id = LZMA_VLI_UNKNOWN } };
	lzma_block *block = &xz->block;
	const uint32_t size = lzma_block_header_size_decode((uint32_t)input->unread.data[at]);

	*block = (lzma_block){ .header_size = size, .check = xz->check, .filters = filters };
	int error = input_ensure(input, at + size)
			    ? liblzma_error(xz->lzma.lzma_block_header_decode(
				      block, NULL, input->unread.data + at))
			    : input_short_read_error(input);

	if (!error && starts) {
		const uint64_t memory = xz->lzma.lzma_raw_decoder_memusage(filters);

		error = memory > LIBLZMA_MEMORY_LIMIT && memory != UINT64_MAX
				? FSIEVE_E_WINDOW_LIMIT
				: liblzma_error(
					  xz->lzma.lzma_block_decoder(&xz->lzma.stream, block));
	}
	for (size_t i = 0; filters[i].id != LZMA_VLI_UNKNOWN; i++)
		free(filters[i].options);
	block->filters = NULL;
	return error;
}

static int start_index(struct xz *xz, const struct input_buffer *input)
{
	struct liblzma *lzma = &xz->lzma;

	lzma->lzma_end(&lzma->stream);
	xz->stage = IN_INDEX;
	xz->index_start = input_offset(input);
	return xz->hash ? 0
			: liblzma_error(lzma->lzma_index_decoder(&lzma->stream, &xz->index,
								 INDEX_MEMORY_MAX));
}

static int start_block(struct xz *xz, struct input_buffer *input)
{
	if (!input_ensure(input, 1))
		return input_short_read_error(input);
	if (input->unread.data[0] == INDEX_INDICATOR)
		return start_index(xz, input);

	const int error = read_block_header(xz, input, 0, true);

	if (error)
		return error;
	bytes_skip(&input->unread, xz->block.header_size);
	xz->stage = IN_BLOCK;
	return 0;
}

static int end_block(struct xz *xz)
{
	const struct liblzma *lzma = &xz->lzma;

	xz->stage = AT_BLOCK;
	if (xz->hash &&
	    lzma->lzma_index_hash_append(xz->hash, lzma->lzma_block_unpadded_size(&xz->block),
					 xz->block.uncompressed_size) != LZMA_OK)
		return FSIEVE_E_COMPRESSED_DAMAGED;
	return CODEC_INDEPENDENT_BLOCK;
}

static int check_index(struct xz *xz, struct input_buffer *input)
{
	size_t used = 0;

	if (!input_ensure(input, 1))
		return input_short_read_error(input);

	const lzma_ret result = xz->lzma.lzma_index_hash_decode(xz->hash, input->unread.data, &used,
								input->unread.size);

	bytes_skip(&input->unread, used);
	return result == LZMA_STREAM_END ? CODEC_FRAME_END : liblzma_error(result);
}

static int read_index(struct xz *xz, struct input_buffer *input, uint8_t *output,
		      struct bytes *text)
{
	const int status =
		xz->hash ? check_index(xz, input) : liblzma_step(&xz->lzma, input, output, text);

	if (status != CODEC_FRAME_END)
		return status;
	xz->lzma.lzma_index_end(xz->index, NULL);
	xz->index = NULL;
	xz->stage = AT_FOOTER;
	return 0;
}

static int read_footer(const struct xz *xz, struct input_buffer *input)
{
	lzma_stream_flags flags;

	if (!input_ensure(input, LZMA_STREAM_HEADER_SIZE))
		return input_short_read_error(input);
	if (xz->lzma.lzma_stream_footer_decode(&flags, input->unread.data) != LZMA_OK ||
	    flags.check != xz->check ||
	    flags.backward_size != input_offset(input) - xz->index_start)
		return FSIEVE_E_COMPRESSED_DAMAGED;
	bytes_skip(&input->unread, LZMA_STREAM_HEADER_SIZE);
	return CODEC_FRAME_END;
}

static int xz_step(void *state, struct input_buffer *input, uint8_t *output, struct bytes *text)
{
	struct xz *xz = state;

	switch (xz->stage) {
	case AT_HEADER:
		return read_header(xz, input);
	case AT_BLOCK:
		return start_block(xz, input);
	case IN_INDEX:
		return read_index(xz, input, output, text);
	case AT_FOOTER:
		return read_footer(xz, input);
	case IN_BLOCK:
		break;
	}
	const int status = liblzma_step(&xz->lzma, input, output, text);

	if (status < 0)
		xz->lzma.lzma_end(&xz->lzma.stream);
	return status == CODEC_FRAME_END ? end_block(xz) : status;
}

static struct block_place xz_get_place(const void *state)
{
	return (struct block_place){ .flags = { (uint8_t)((const struct xz *)state)->check } };
}

static bool xz_set_place(void *state, const struct block_place *place)
{
	struct xz *xz = state;

	xz->stage = AT_BLOCK;
	xz->check = place->flags[0] & LZMA_CHECK_ID_MAX;
	return !place->bit && place->flags[0] <= LZMA_CHECK_ID_MAX;
}

/* Only a block whose header gives its sizes can be found, as those of a threaded xz do. */
static bool xz_find_block(void *state, struct input_buffer *input, uint64_t from, size_t reach,
			  struct block_span *span)
{
	struct xz *xz = state;
	const size_t at = (size_t)(from / 8 - input_offset(input));

	if (!input_ensure(input, at + 1) || input->unread.data[at] == INDEX_INDICATOR ||
	    read_block_header(xz, input, at, false))
		return false;

	const lzma_vli size = xz->lzma.lzma_block_total_size(&xz->block);

	if (!size || size > reach || xz->block.uncompressed_size > SIZE_MAX / 4)
		return false;
	*span = (struct block_span){ from, from + 8 * size, (size_t)size,
				     (size_t)xz->block.uncompressed_size, xz_get_place(xz) };
	return input_ensure(input, at + span->size);
}

static int xz_pass_block(void *state, struct input_buffer *input, const struct block_span *span)
{
	const int error = read_block_header(state, input, 0, false);

	bytes_skip(&input->unread, span->size);
	return error ? error : end_block(state);
}

const struct codec xz_codec = { xz_start,     xz_step,	     xz_free,	   xz_get_place,
				xz_set_place, xz_find_block, xz_pass_block };

#else

static int refuse(void **state, struct input_buffer *input)
{
	(void)state, (void)input;
	return FSIEVE_E_NO_XZ;
}

const struct codec xz_codec = { .start = refuse };

#endif
