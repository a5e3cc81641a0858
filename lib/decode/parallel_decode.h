/*
 * Decodes the independent blocks that lie ahead of a decoder, on other threads. It changes only the
 * speed: a block that fails here in any way is left for the decoder, which then meets the fault in
 * its turn.
 */
#ifndef LIB_DECODE_PARALLEL_DECODE_H
#define LIB_DECODE_PARALLEL_DECODE_H

#include "base/spare_threads.h"
#include "decode/codec.h"

/* A decoder that has just given CODEC_INDEPENDENT_BLOCK. Its codec can find blocks. */
struct block_reader {
	const struct codec *codec;
	void *state;
	struct input_buffer *input;
};

struct block_pool;

/* NULL if no thread is spare, if the blocks here are too large or cannot be found, or if there is
 * no memory. */
struct block_pool *block_pool_new(const struct block_reader *reader, struct spare_threads *spare);
/* Takes NULL too. */
void block_pool_free(struct block_pool *pool);

/* Gives the block at hand if the pool has decoded it, and does not move the reader. The text lives
 * until the next call. */
bool block_pool_take(struct block_pool *pool, struct block_span *span, struct bytes *text);

#endif
