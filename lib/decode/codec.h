/* What each compression format provides: the decoding of one frame. That is zstd's word, used here
 * also for a gzip member and for a stream of xz or bzip2. */
#ifndef LIB_DECODE_CODEC_H
#define LIB_DECODE_CODEC_H

#include "decode/input_buffer.h"
#include "format/restart_state.h"

enum {
	/* Libraries notice damage sooner or later with the size of their output buffer, so it never
	 * varies. */
	CODEC_OUTPUT_SIZE = 128 * 1024,
	CODEC_WINDOW_LOG_MAX = 30
};

/* What follows the text of a step, besides 0 for more of the same and a negative error. */
enum {
	CODEC_BLOCK_END = 1, /* a deflate block starts here */
	CODEC_FRAME_END
};

struct codec {
	/* Readies for the frame whose magic is unread. Makes *state if that is NULL. */
	int (*start)(void **state, struct input_buffer *input);
	/* Gives the next text, perhaps none, in `output` or in a buffer of its own. It waits for
	 * input only when it has no text to give. */
	int (*step)(void *state, struct input_buffer *input, uint8_t *output, struct bytes *text);
	void (*free)(void *state);
};

extern const struct codec gzip_codec, gzip_zlib_codec, zstd_codec, xz_codec, bzip2_codec;

/* After CODEC_BLOCK_END: the state of a restart point there. */
int gzip_save(void *state, struct input_buffer *input, const struct utf16_carry *carry,
	      struct buffer *out);
/* After `start`: goes on from such a point instead. */
int gzip_restore(void *state, const void *saved, size_t size);

#endif
