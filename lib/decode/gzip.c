/*
 * gzip, a deflate block at a time. zlib defines the result. ISA-L only takes over blocks whose
 * header zlib accepts, and its text counts only if it gets through the whole block. So the text
 * before an error is zlib's, whichever is installed.
 */
#include "decode/codec.h"
#include "decode/gzip_isal.h"
#include "decode/gzip_zlib.h"
#include "format/little_endian.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>

enum {
	TRAILER_SIZE = 8,
	BLOCK_HEADER_MAX = 512,
	BLOCK_IS_LAST = 1,
	BLOCK_TYPE = 6,
	BLOCK_DYNAMIC = 4
};

struct gzip {
	enum {
		IN_HEADER,
		AT_BLOCK,
		IN_BLOCK,
		AT_TRAILER
	} stage;
	z_stream zlib;
	struct isal *isal;    /* NULL where there is none */
	uint8_t last_byte;    /* that zlib consumed */
	bool zlib_has_window; /* otherwise `place` has it, and zlib must be set up anew */
	struct deflate_place place;
};

static void gzip_free(void *state)
{
	struct gzip *gzip = state;

	isal_free(gzip->isal);
	inflateEnd(&gzip->zlib);
	free(gzip);
}

static int start_zlib(void **state, struct input_buffer *input)
{
	struct gzip *gzip = *state;

	(void)input;
	if (!gzip) {
		gzip = calloc(1, sizeof *gzip);
		if (!gzip || inflateInit(&gzip->zlib) != Z_OK) {
			free(gzip);
			return -ENOMEM;
		}
		*state = gzip;
	}
	inflateReset2(&gzip->zlib, ZLIB_GZIP_WRAPPER);
	gzip->stage = IN_HEADER;
	gzip->zlib_has_window = false;
	memset(&gzip->place, 0, offsetof(struct deflate_place, window));
	return 0;
}

static int start_with_isal(void **state, struct input_buffer *input)
{
	const bool first = !*state;
	const int error = start_zlib(state, input);

	if (first && !error)
		((struct gzip *)*state)->isal = isal_new();
	return error;
}

/* Inflates to the end of the header or the block at most. */
static int inflate_some(struct gzip *gzip, struct input_buffer *input, uint8_t *output,
			struct bytes *text)
{
	const int result =
		zlib_inflate(&gzip->zlib, input->unread, output, CODEC_OUTPUT_SIZE, Z_BLOCK);
	const size_t consumed = input->unread.size - gzip->zlib.avail_in;

	*text = (struct bytes){ output, CODEC_OUTPUT_SIZE - gzip->zlib.avail_out };
	if (consumed) {
		gzip->last_byte = input->unread.data[consumed - 1];
		bytes_skip(&input->unread, consumed);
	}
	if (result != Z_OK && result != Z_BUF_ERROR)
		return result == Z_MEM_ERROR ? -ENOMEM : FSIEVE_E_COMPRESSED_DAMAGED;
	if (gzip->zlib.data_type & ZLIB_AT_BLOCK)
		return CODEC_BLOCK_END;
	return text->size || input_fill(input) ? 0 : input_short_read_error(input);
}

static int read_header(struct gzip *gzip, struct input_buffer *input, uint8_t *output,
		       struct bytes *text)
{
	const int status = inflate_some(gzip, input, output, text);

	if (status != CODEC_BLOCK_END)
		return status;
	gzip->stage = AT_BLOCK;
	return 0;
}

static int end_block(struct gzip *gzip, bool last)
{
	gzip->stage = last ? AT_TRAILER : AT_BLOCK;
	return last ? 0 : CODEC_BLOCK_END;
}

static int continue_block(struct gzip *gzip, struct input_buffer *input, uint8_t *output,
			  struct bytes *text)
{
	const int status = inflate_some(gzip, input, output, text);

	if (status != CODEC_BLOCK_END)
		return status;
	gzip->place.bit_count = gzip->zlib.data_type & ZLIB_UNUSED_BITS;
	gzip->place.bits = (uint8_t)(gzip->last_byte >> (8 - gzip->place.bit_count));
	return end_block(gzip, gzip->zlib.data_type & ZLIB_IN_LAST_BLOCK);
}

static void take_window_from_zlib(struct gzip *gzip)
{
	uInt size = 0;

	if (!gzip->zlib_has_window)
		return;
	inflateGetDictionary(&gzip->zlib, gzip->place.window, &size);
	gzip->place.window_size = size;
	gzip->zlib_has_window = false;
}

static void slide_window(struct deflate_place *place, struct bytes text)
{
	if (text.size > DEFLATE_WINDOW)
		bytes_skip(&text, text.size - DEFLATE_WINDOW);
	const size_t space = DEFLATE_WINDOW - text.size;
	const size_t kept = place->window_size < space ? place->window_size : space;

	memmove(place->window, place->window + place->window_size - kept, kept);
	memcpy(place->window + kept, text.data, text.size);
	place->window_size = (uint32_t)(kept + text.size);
}

static int start_block(struct gzip *gzip, struct input_buffer *input, uint8_t *output,
		       struct bytes *text)
{
	struct deflate_place *place = &gzip->place;

	if (!input_ensure(input, 1))
		return input_short_read_error(input);
	const unsigned header = place->bits | (unsigned)input->unread.data[0] << place->bit_count;

	if (gzip->isal && (header & BLOCK_TYPE) == BLOCK_DYNAMIC) {
		if (input->unread.size < BLOCK_HEADER_MAX && input_ready(input, 0))
			input_fill(input);
		take_window_from_zlib(gzip);
		if (zlib_accepts_block_header(&gzip->zlib, place, input->unread) &&
		    isal_decode_block(gzip->isal, place, input, text)) {
			slide_window(place, *text);
			return end_block(gzip, header & BLOCK_IS_LAST);
		}
	}
	if (!gzip->zlib_has_window && zlib_start_at(&gzip->zlib, place, place->window))
		return -ENOMEM;
	gzip->zlib_has_window = true;
	gzip->stage = IN_BLOCK;
	return continue_block(gzip, input, output, text);
}

static int read_trailer(const struct gzip *gzip, struct input_buffer *input)
{
	if (!input_ensure(input, TRAILER_SIZE))
		return input_short_read_error(input);
	if (le32_get(input->unread.data) != gzip->place.crc ||
	    le32_get(input->unread.data + 4) != gzip->place.length)
		return FSIEVE_E_COMPRESSED_DAMAGED;
	bytes_skip(&input->unread, TRAILER_SIZE);
	return CODEC_FRAME_END;
}

static int gzip_step(void *state, struct input_buffer *input, uint8_t *output, struct bytes *text)
{
	struct gzip *gzip = state;
	struct deflate_place *place = &gzip->place;

	if (gzip->stage == IN_HEADER)
		return read_header(gzip, input, output, text);
	if (gzip->stage == AT_TRAILER)
		return read_trailer(gzip, input);
	const int status = gzip->stage == AT_BLOCK ? start_block(gzip, input, output, text)
						   : continue_block(gzip, input, output, text);

	if (text->size) {
		place->crc = gzip->isal ? isal_crc(gzip->isal, place->crc, *text)
					: (uint32_t)crc32(place->crc, text->data, (uInt)text->size);
		place->length += (uint32_t)text->size;
	}
	return status;
}

int gzip_save(void *state, struct input_buffer *input, const struct utf16_carry *carry,
	      struct buffer *out)
{
	struct gzip *gzip = state;
	uint8_t *used = malloc(DEFLATE_WINDOW);

	if (!used)
		return -ENOMEM;
	take_window_from_zlib(gzip);
	int error = zlib_find_used(&gzip->zlib, &gzip->place, input, used);

	if (!error)
		error = restart_write(out, carry, &gzip->place, used);
	free(used);
	return error;
}

int gzip_restore(void *state, const void *saved, size_t size)
{
	struct gzip *gzip = state;

	gzip->stage = AT_BLOCK;
	return restart_read_place(saved, size, &gzip->place);
}

const struct codec gzip_codec = { .start = start_with_isal, .step = gzip_step, .free = gzip_free };
const struct codec gzip_zlib_codec = { .start = start_zlib, .step = gzip_step, .free = gzip_free };
