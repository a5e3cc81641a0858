#include "decode/liblzma.h"

#include <fsieve/error.h>

#ifdef HAVE_LZMA

#include "base/dynlib.h"

#include <errno.h>

#define LIBLZMA_SYMBOL(function) DYNLIB_SYMBOL(struct liblzma, function),

bool liblzma_open(struct liblzma *lzma)
{
	static const char soname[] = "liblzma.so.5";
	static const struct dynlib_symbol symbols[] = { LIBLZMA_FUNCTIONS(LIBLZMA_SYMBOL) };
	static const struct dynlib_symbol lzip = DYNLIB_SYMBOL(struct liblzma, lzma_lzip_decoder);

	if (lzma->library)
		return true;
	lzma->library = dynlib_open(soname, symbols, sizeof symbols / sizeof *symbols, lzma);
	if (lzma->library)
		dynlib_close(dynlib_open(soname, &lzip, 1, lzma));
	return lzma->library;
}

void liblzma_close(struct liblzma *lzma)
{
	if (lzma->library)
		lzma->lzma_end(&lzma->stream);
	dynlib_close(lzma->library);
}

int liblzma_error(lzma_ret result)
{
	switch (result) {
	case LZMA_OK:
		return 0;
	case LZMA_MEM_ERROR:
		return -ENOMEM;
	case LZMA_MEMLIMIT_ERROR:
		return FSIEVE_E_WINDOW_LIMIT;
	default:
		return FSIEVE_E_COMPRESSED_DAMAGED;
	}
}

int liblzma_step(struct liblzma *lzma, struct input_buffer *input, uint8_t *output,
		 struct bytes *text)
{
	const struct bytes slice = input_slice(input);

	lzma->stream.next_in = slice.data;
	lzma->stream.avail_in = slice.size;
	lzma->stream.next_out = output;
	lzma->stream.avail_out = CODEC_OUTPUT_SIZE;
	const lzma_ret result = lzma->lzma_code(&lzma->stream, LZMA_RUN);

	bytes_skip(&input->unread, slice.size - lzma->stream.avail_in);
	*text = (struct bytes){ output, CODEC_OUTPUT_SIZE - lzma->stream.avail_out };
	if (result == LZMA_OK || result == LZMA_BUF_ERROR)
		return text->size || input_ensure(input, 1) ? 0 : input_short_read_error(input);
	return result == LZMA_STREAM_END ? CODEC_FRAME_END : liblzma_error(result);
}

#endif
