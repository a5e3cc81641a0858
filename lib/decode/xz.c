/* xz, a stream at a time. */
#include "decode/codec.h"

#include <fsieve/error.h>

#ifdef HAVE_LZMA

#include "base/dynlib.h"

#include <errno.h>
#include <lzma.h>
#include <stdlib.h>

/* The largest window, and the decoder's own tables. */
#define MEMORY_LIMIT ((UINT64_C(1) << CODEC_WINDOW_LOG_MAX) + (1 << 20))

struct xz {
	void *library;
	__typeof__(lzma_stream_decoder) *lzma_stream_decoder;
	__typeof__(lzma_code) *lzma_code;
	__typeof__(lzma_end) *lzma_end;
	lzma_stream stream;
};

static void xz_free(void *state)
{
	struct xz *xz = state;

	if (xz->library)
		xz->lzma_end(&xz->stream);
	dynlib_close(xz->library);
	free(xz);
}

static int xz_start(void **state, struct input_buffer *input)
{
	static const struct dynlib_symbol symbols[] = {
		DYNLIB_SYMBOL(struct xz, lzma_stream_decoder),
		DYNLIB_SYMBOL(struct xz, lzma_code),
		DYNLIB_SYMBOL(struct xz, lzma_end),
	};

	(void)input;
	if (!*state)
		*state = calloc(1, sizeof(struct xz));
	struct xz *xz = *state;

	if (!xz)
		return -ENOMEM;
	if (!xz->library)
		xz->library =
			dynlib_open("liblzma.so.5", symbols, sizeof symbols / sizeof *symbols, xz);
	if (!xz->library)
		return FSIEVE_E_NO_XZ;
	return xz->lzma_stream_decoder(&xz->stream, MEMORY_LIMIT, 0) == LZMA_OK ? 0 : -ENOMEM;
}

static int xz_step(void *state, struct input_buffer *input, uint8_t *output, struct bytes *text)
{
	struct xz *xz = state;
	const struct bytes slice = input_slice(input);

	xz->stream.next_in = slice.data;
	xz->stream.avail_in = slice.size;
	xz->stream.next_out = output;
	xz->stream.avail_out = CODEC_OUTPUT_SIZE;
	const lzma_ret result = xz->lzma_code(&xz->stream, LZMA_RUN);

	bytes_skip(&input->unread, slice.size - xz->stream.avail_in);
	*text = (struct bytes){ output, CODEC_OUTPUT_SIZE - xz->stream.avail_out };
	if (result == LZMA_OK || result == LZMA_BUF_ERROR)
		return text->size || input_ensure(input, 1) ? 0 : input_short_read_error(input);

	xz->lzma_end(&xz->stream);
	switch (result) {
	case LZMA_STREAM_END:
		return CODEC_FRAME_END;
	case LZMA_MEM_ERROR:
		return -ENOMEM;
	case LZMA_MEMLIMIT_ERROR:
		return FSIEVE_E_WINDOW_LIMIT;
	default:
		return FSIEVE_E_COMPRESSED_DAMAGED;
	}
}

const struct codec xz_codec = { xz_start, xz_step, xz_free };

#else

static int refuse(void **state, struct input_buffer *input)
{
	(void)state, (void)input;
	return FSIEVE_E_NO_XZ;
}

const struct codec xz_codec = { .start = refuse };

#endif
