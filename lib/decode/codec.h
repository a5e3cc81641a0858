/* What each compression format provides: the decoding of one frame. That is the word of zstd and
 * lz4, used here also for a member of gzip or lzip and for a stream of the others. */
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
	CODEC_BLOCK_END = 1,	 /* a deflate block starts here */
	CODEC_INDEPENDENT_BLOCK, /* what starts here needs none of the text before it */
	CODEC_FRAME_END
};

/* An independent block that has been found ahead of the decoder. */
struct block_span {
	uint64_t start, end; /* in bits from the file's start */
	size_t size;	 /* the bytes that decoding it looks at, from the one with its first bit */
	size_t text_max; /* if it proves to hold more text, it is decoded in its turn */
	struct block_place place;
};

struct codec {
	/* Readies for the frame whose magic is unread. Makes *state if that is NULL. */
	int (*start)(void **state, struct input_buffer *input);
	/* Gives the next text, perhaps none, in `output` or in a buffer of its own. It waits for
	 * input only when it has no text to give. */
	int (*step)(void *state, struct input_buffer *input, uint8_t *output, struct bytes *text);
	void (*free)(void *state);

	/* For a format with independent blocks. The first follows CODEC_INDEPENDENT_BLOCK. The
	 * second follows `start`, which must then have read nothing, and refuses an impossible
	 * place. */
	struct block_place (*get_place)(const void *state);
	bool (*set_place)(void *state, const struct block_place *place);

	/* For one whose blocks can be found without decoding them; both follow
	 * CODEC_INDEPENDENT_BLOCK. The first finds the first block at or after a bit that is
	 * unread, reading no more than `reach` bytes past that, and consumes nothing. The second
	 * moves past the block at hand, which was decoded elsewhere. */
	bool (*find_block)(void *state, struct input_buffer *input, uint64_t from, size_t reach,
			   struct block_span *span);
	int (*pass_block)(void *state, struct input_buffer *input, const struct block_span *span);
};

extern const struct codec gzip_codec, gzip_zlib_codec, zstd_codec, xz_codec, bzip2_codec, lz4_codec,
	lzw_codec, lzma_codec, lzip_codec;

/* After CODEC_BLOCK_END: the state of a restart point there. */
int gzip_save(void *state, struct input_buffer *input, const struct utf16_carry *carry,
	      struct buffer *out);
/* After `start`: goes on from such a point instead. */
int gzip_restore(void *state, const void *saved, size_t size);

#endif
