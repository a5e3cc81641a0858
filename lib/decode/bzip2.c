/* bzip2, a stream at a time. */
#include "decode/codec.h"

#include <fsieve/error.h>

#ifdef HAVE_BZIP2

#include "base/dynlib.h"

#include <bzlib.h>
#include <errno.h>
#include <stdlib.h>

struct bzip2 {
	void *library;
	__typeof__(BZ2_bzDecompressInit) *BZ2_bzDecompressInit;
	__typeof__(BZ2_bzDecompress) *BZ2_bzDecompress;
	__typeof__(BZ2_bzDecompressEnd) *BZ2_bzDecompressEnd;
	bz_stream stream;
	bool started;
};

static void end_stream(struct bzip2 *bzip2)
{
	if (bzip2->started)
		bzip2->BZ2_bzDecompressEnd(&bzip2->stream);
	bzip2->started = false;
}

static void bzip2_free(void *state)
{
	struct bzip2 *bzip2 = state;

	end_stream(bzip2);
	dynlib_close(bzip2->library);
	free(bzip2);
}

static bool load(struct bzip2 *bzip2)
{
	/* Distributions disagree on the name. */
	static const char *const names[] = { "libbz2.so.1", "libbz2.so.1.0" };
	static const struct dynlib_symbol symbols[] = {
		DYNLIB_SYMBOL(struct bzip2, BZ2_bzDecompressInit),
		DYNLIB_SYMBOL(struct bzip2, BZ2_bzDecompress),
		DYNLIB_SYMBOL(struct bzip2, BZ2_bzDecompressEnd),
	};

	for (size_t i = 0; !bzip2->library && i < sizeof names / sizeof *names; i++)
		bzip2->library =
			dynlib_open(names[i], symbols, sizeof symbols / sizeof *symbols, bzip2);
	return bzip2->library;
}

static int bzip2_start(void **state, struct input_buffer *input)
{
	(void)input;
	if (!*state)
		*state = calloc(1, sizeof(struct bzip2));
	struct bzip2 *bzip2 = *state;

	if (!bzip2)
		return -ENOMEM;
	if (!load(bzip2))
		return FSIEVE_E_NO_BZIP2;
	end_stream(bzip2);
	bzip2->started = bzip2->BZ2_bzDecompressInit(&bzip2->stream, 0, 0) == BZ_OK;
	return bzip2->started ? 0 : -ENOMEM;
}

static int bzip2_step(void *state, struct input_buffer *input, uint8_t *output, struct bytes *text)
{
	struct bzip2 *bzip2 = state;
	const struct bytes slice = input_slice(input);

	bzip2->stream.next_in = (char *)slice.data;
	bzip2->stream.avail_in = (unsigned)slice.size;
	bzip2->stream.next_out = (char *)output;
	bzip2->stream.avail_out = CODEC_OUTPUT_SIZE;
	const int result = bzip2->BZ2_bzDecompress(&bzip2->stream);

	bytes_skip(&input->unread, slice.size - bzip2->stream.avail_in);
	*text = (struct bytes){ output, CODEC_OUTPUT_SIZE - bzip2->stream.avail_out };
	switch (result) {
	case BZ_OK:
		return text->size || input_ensure(input, 1) ? 0 : input_short_read_error(input);
	case BZ_STREAM_END:
		return CODEC_FRAME_END;
	case BZ_MEM_ERROR:
		return -ENOMEM;
	default:
		return FSIEVE_E_COMPRESSED_DAMAGED;
	}
}

const struct codec bzip2_codec = { bzip2_start, bzip2_step, bzip2_free };

#else

static int refuse(void **state, struct input_buffer *input)
{
	(void)state, (void)input;
	return FSIEVE_E_NO_BZIP2;
}

const struct codec bzip2_codec = { .start = refuse };

#endif
