/* What xz, lzma and lzip share: liblzma, which is loaded when first needed, and one of its
 * decoders. */
#ifndef LIB_DECODE_LIBLZMA_H
#define LIB_DECODE_LIBLZMA_H

#ifdef HAVE_LZMA

#include "decode/codec.h"

#include <lzma.h>

/* The largest window, and the decoder's own tables. */
#define LIBLZMA_MEMORY_LIMIT ((UINT64_C(1) << CODEC_WINDOW_LOG_MAX) + (1 << 20))

#define LIBLZMA_FUNCTIONS(EACH)         \
	EACH(lzma_alone_decoder)        \
	EACH(lzma_block_decoder)        \
	EACH(lzma_block_header_decode)  \
	EACH(lzma_block_total_size)     \
	EACH(lzma_block_unpadded_size)  \
	EACH(lzma_code)                 \
	EACH(lzma_end)                  \
	EACH(lzma_index_decoder)        \
	EACH(lzma_index_end)            \
	EACH(lzma_index_hash_append)    \
	EACH(lzma_index_hash_decode)    \
	EACH(lzma_index_hash_end)       \
	EACH(lzma_index_hash_init)      \
	EACH(lzma_raw_decoder_memusage) \
	EACH(lzma_stream_footer_decode) \
	EACH(lzma_stream_header_decode)

#define LIBLZMA_POINTER(function) __typeof__(function) *(function);

struct liblzma {
	void *library;
	LIBLZMA_FUNCTIONS(LIBLZMA_POINTER)
	/* NULL before liblzma 5.4. */
	lzma_ret (*lzma_lzip_decoder)(lzma_stream *stream, uint64_t memory_limit, uint32_t flags);
	lzma_stream stream;
};

/* Fills a zeroed struct, and does nothing the second time. False if there is no library. */
bool liblzma_open(struct liblzma *lzma);
/* Takes a struct that is still zeroed too. */
void liblzma_close(struct liblzma *lzma);

/* 0 for LZMA_OK. */
int liblzma_error(lzma_ret result);
/* A codec's step, with CODEC_FRAME_END for the end of whatever the stream decodes. */
int liblzma_step(struct liblzma *lzma, struct input_buffer *input, uint8_t *output,
		 struct bytes *text);

#endif

#endif
