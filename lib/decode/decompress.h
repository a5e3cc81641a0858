/* Undoes a file's compression, frame after frame, and leaves its encoding alone. */
#ifndef LIB_DECODE_DECOMPRESS_H
#define LIB_DECODE_DECOMPRESS_H

#include "decode/magic.h"
#include "decode/parallel_decode.h"
#include "decode/restart_point.h"

/* What follows the bytes that decompressor_next() gives, besides 0 for more and a negative error.
 */
enum {
	DECOMPRESS_BLOCK_END = CODEC_BLOCK_END, /* a place to restart, at the price of a window */
	DECOMPRESS_FRAME_END, /* a place to restart for next to nothing, as a frame's end is */
	DECOMPRESS_END
};

/* A zeroed struct is ready to open, and keeps its buffers from one file to the next. */
struct decompressor {
	struct input_buffer input;
	enum compression compression;
	enum {
		BEFORE_FRAME,
		IN_FRAME,
		AFTER_FRAME
	} stage;
	bool is_at_block;      /* an independent one */
	bool has_only_skipped; /* every frame so far was skippable */
	/* Set these two before the first file. */
	bool zlib_only;
	enum compression last_format; /* unless 0, those after it count as plain */
	size_t plain_frame_size;      /* a plain file counts as frames of this size, up to
				       * CODEC_OUTPUT_SIZE
				       */
	void *states[COMPRESSION_COUNT];

	struct spare_threads *spare; /* if not NULL, they may decode blocks ahead */
	struct block_pool *pool;
};

void decompressor_release(struct decompressor *decompressor);

/* Sends the spare threads back. Bytes that came from them are gone. */
void decompressor_end_sharing(struct decompressor *decompressor);

/* Finds the compression. An error in reading comes from decompressor_next(). */
void decompressor_open(struct decompressor *decompressor, const struct decode_input *from);

/* Gives the next bytes, perhaps none. They lie in `output`, which has CODEC_OUTPUT_SIZE bytes, or
 * in a buffer that lives until the next call. Not to be called after DECOMPRESS_END or an error. */
int decompressor_next(struct decompressor *decompressor, uint8_t *output, struct bytes *bytes);

/* After DECOMPRESS_BLOCK_END or DECOMPRESS_FRAME_END: the state of a restart point at the input's
 * offset. It may move the bytes that were given last. */
int decompressor_save(struct decompressor *decompressor, const struct utf16_carry *carry,
		      struct buffer *state);
int decompressor_resume(struct decompressor *decompressor, struct byte_source *source,
			enum compression compression, const struct restart_point *point,
			struct utf16_carry *carry);

#endif
