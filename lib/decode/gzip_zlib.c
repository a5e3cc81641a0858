#include "decode/gzip_zlib.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
	/* Enough input for a window's worth of text, unless it is padded with empty blocks. */
	LOOK_AHEAD = 2 * DEFLATE_WINDOW
};

int zlib_inflate(z_stream *zlib, struct bytes from, uint8_t *to, size_t size, int flush)
{
	zlib->next_in = from.data;
	zlib->avail_in = (uInt)from.size;
	zlib->next_out = to;
	zlib->avail_out = (uInt)size;
	return inflate(zlib, flush);
}

int zlib_start_at(z_stream *zlib, const struct deflate_place *place, const uint8_t *window)
{
	inflateReset2(zlib, -MAX_WBITS);
	inflatePrime(zlib, place->bit_count, place->bits);
	if (!window || !place->window_size)
		return 0;
	return inflateSetDictionary(zlib, window, place->window_size) == Z_OK ? 0 : -ENOMEM;
}

bool zlib_accepts_block_header(z_stream *zlib, const struct deflate_place *place,
			       struct bytes unread)
{
	uint8_t nowhere;

	zlib_start_at(zlib, place, NULL);
	return zlib_inflate(zlib, unread, &nowhere, 0, Z_TREES) == Z_OK &&
	       zlib->data_type & ZLIB_AFTER_BLOCK_HEADER;
}

/*
 * Only the first 32 KiB after a place can refer to its window. They are decoded twice, against two
 * made-up windows that differ at every position. A byte that comes out the same was a literal; any
 * other spells, with its counterpart, the position that it was copied from.
 */
int zlib_find_used(z_stream *zlib, const struct deflate_place *place, struct input_buffer *input,
		   uint8_t *used)
{
	uint8_t(*text)[DEFLATE_WINDOW] = malloc(2 * sizeof *text);
	uint8_t *window = used;
	int result = text ? Z_OK : Z_MEM_ERROR;

	input_ensure(input, LOOK_AHEAD);
	struct bytes ahead = input->unread;

	if (ahead.size > LOOK_AHEAD)
		ahead.size = LOOK_AHEAD;
	for (unsigned pass = 0; pass < 2 && result != Z_MEM_ERROR; pass++) {
		for (unsigned i = 0; i < DEFLATE_WINDOW; i++)
			window[i] = (uint8_t)(i ^ pass * (1 + (i >> 8)));
		result =
			zlib_start_at(zlib, place, window)
				? Z_MEM_ERROR
				: zlib_inflate(zlib, ahead, text[pass], DEFLATE_WINDOW, Z_NO_FLUSH);
	}
	if (result == Z_MEM_ERROR || input->error) {
		free(text);
		return input->error ? input->error : -ENOMEM;
	}
	const bool saw_too_little = zlib->avail_out && zlib->avail_in == 0 && result == Z_OK &&
				    ahead.size == LOOK_AHEAD;

	memset(used, saw_too_little, DEFLATE_WINDOW);
	for (size_t i = 0; i < DEFLATE_WINDOW - zlib->avail_out; i++) {
		const unsigned high = text[0][i] ^ text[1][i];

		if (high)
			used[(high - 1) << 8 | text[0][i]] = true;
	}
	free(text);
	return 0;
}
