/*
 * zstd, a frame at a time. A call of libzstd that fails does not say how much it wrote, so each
 * call gets either input or output space, never both: those that can fail have nothing to lose.
 */
#include "decode/codec.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum {
	AT_DESCRIPTOR = 4,
	AT_WINDOW = 5,
	SINGLE_SEGMENT = 0x20,
	KEPT_MEMORY_MAX = 16 * 1024 * 1024
};

struct zstd {
	ZSTD_DCtx *context;
	int window; /* as the frames since the context was made declare it; -1 for none */
};

static void drop_context(struct zstd *zstd)
{
	ZSTD_freeDCtx(zstd->context);
	zstd->context = NULL;
}

static void zstd_free(void *state)
{
	drop_context(state);
	free(state);
}

static int zstd_start(void **state, struct input_buffer *input)
{
	if (!*state)
		*state = calloc(1, sizeof(struct zstd));
	struct zstd *zstd = *state;

	if (!zstd)
		return -ENOMEM;
	if (!input_ensure(input, AT_WINDOW + 1))
		return input_short_read_error(input);
	const uint8_t *header = input->unread.data;
	const int window = header[AT_DESCRIPTOR] & SINGLE_SEGMENT ? -1 : header[AT_WINDOW];

	/* A buffer left by a larger window would let damaged offsets pass that a fresh one stops.
	 */
	if (window != zstd->window)
		drop_context(zstd);
	zstd->window = window;
	if (!zstd->context)
		zstd->context = ZSTD_createDCtx();
	if (!zstd->context)
		return -ENOMEM;
	ZSTD_DCtx_reset(zstd->context, ZSTD_reset_session_only);
	ZSTD_DCtx_setParameter(zstd->context, ZSTD_d_windowLogMax, CODEC_WINDOW_LOG_MAX);
	return 0;
}

static int error_of(size_t result)
{
	switch (ZSTD_getErrorCode(result)) {
	case ZSTD_error_memory_allocation:
		return -ENOMEM;
	case ZSTD_error_frameParameter_windowTooLarge:
		return FSIEVE_E_WINDOW_LIMIT;
	case ZSTD_error_dictionary_wrong:
		return FSIEVE_E_DICTIONARY;
	default:
		return FSIEVE_E_COMPRESSED_DAMAGED;
	}
}

static int zstd_step(void *state, struct input_buffer *input, uint8_t *output, struct bytes *text)
{
	struct zstd *zstd = state;

	if (!input_ensure(input, 1))
		return input_short_read_error(input);
	ZSTD_inBuffer in = { input->unread.data, input->unread.size, 0 };
	ZSTD_outBuffer out = { output, 0, 0 };
	size_t result = ZSTD_decompressStream(zstd->context, &out, &in);

	bytes_skip(&input->unread, in.pos);
	if (result && !ZSTD_isError(result)) {
		/* One block at most is waiting, and the output holds the largest. */
		in = (ZSTD_inBuffer){ input->unread.data, 0, 0 };
		out.size = CODEC_OUTPUT_SIZE;
		result = ZSTD_decompressStream(zstd->context, &out, &in);
		*text = (struct bytes){ output, out.pos };
	}
	if (result && !ZSTD_isError(result))
		return 0;
	if (ZSTD_sizeof_DCtx(zstd->context) > KEPT_MEMORY_MAX)
		drop_context(zstd);
	return result ? error_of(result) : CODEC_FRAME_END;
}

const struct codec zstd_codec = { .start = zstd_start, .step = zstd_step, .free = zstd_free };
