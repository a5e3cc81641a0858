/* Puts zlib to work in the middle of a gzip frame. */
#ifndef LIB_DECODE_GZIP_ZLIB_H
#define LIB_DECODE_GZIP_ZLIB_H

#include "decode/input_buffer.h"
#include "format/restart_state.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
	ZLIB_GZIP_WRAPPER = MAX_WBITS + 16,

	/* The parts of z_stream.data_type. */
	ZLIB_UNUSED_BITS = 7,
	ZLIB_IN_LAST_BLOCK = 64,
	ZLIB_AT_BLOCK = 128,
	ZLIB_AFTER_BLOCK_HEADER = 256
};

/* One call of inflate(), whose result it gives. */
int zlib_inflate(z_stream *zlib, struct bytes from, uint8_t *to, size_t size, int flush);

/* The rest discard what the stream was doing. */

/* `window` is as long as that of the place, or NULL for none. Fails only for lack of memory. */
int zlib_start_at(z_stream *zlib, const struct deflate_place *place, const uint8_t *window);

bool zlib_accepts_block_header(z_stream *zlib, const struct deflate_place *place,
			       struct bytes unread);

/* Sets used[i] to whether the text after the place needs window[i]. Consumes no input. */
int zlib_find_used(z_stream *zlib, const struct deflate_place *place, struct input_buffer *input,
		   uint8_t *used);

#endif
