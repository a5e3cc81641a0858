/* lzma and lzip, which are both one LZMA stream behind a short header. */
#include "decode/codec.h"
#include "decode/liblzma.h"

#include <fsieve/error.h>

#ifdef HAVE_LZMA

#include <errno.h>
#include <stdlib.h>

static void free_state(void *state)
{
	liblzma_close(state);
	free(state);
}

static int load(void **state)
{
	if (!*state)
		*state = calloc(1, sizeof(struct liblzma));
	if (!*state)
		return -ENOMEM;
	return liblzma_open(*state) ? 0 : FSIEVE_E_NO_LZMA;
}

static int start_lzma(void **state, struct input_buffer *input)
{
	const int error = load(state);
	struct liblzma *lzma = *state;

	(void)input;
	return error ? error
		     : liblzma_error(lzma->lzma_alone_decoder(&lzma->stream, LIBLZMA_MEMORY_LIMIT));
}

static int start_lzip(void **state, struct input_buffer *input)
{
	const int error = load(state);
	struct liblzma *lzma = *state;

	(void)input;
	if (error || !lzma->lzma_lzip_decoder)
		return error ? error : FSIEVE_E_NO_LZMA;
	return liblzma_error(lzma->lzma_lzip_decoder(&lzma->stream, LIBLZMA_MEMORY_LIMIT, 0));
}

static int step(void *state, struct input_buffer *input, uint8_t *output, struct bytes *text)
{
	struct liblzma *lzma = state;
	const int status = liblzma_step(lzma, input, output, text);

	if (status)
		lzma->lzma_end(&lzma->stream);
	return status;
}

const struct codec lzma_codec = { .start = start_lzma, .step = step, .free = free_state };
const struct codec lzip_codec = { .start = start_lzip, .step = step, .free = free_state };

#else

static int refuse(void **state, struct input_buffer *input)
{
	(void)state, (void)input;
	return FSIEVE_E_NO_LZMA;
}

const struct codec lzma_codec = { .start = refuse }, lzip_codec = { .start = refuse };

#endif
