/*
 * The state of a restart point, as an index stores it: what a decoder needs, besides the two
 * offsets, to go on from there. A point that needs nothing has a state of no bytes.
 */
#ifndef FORMAT_RESTART_STATE_H
#define FORMAT_RESTART_STATE_H

#include "format/buffer.h"

#include <stdbool.h>

enum {
	DEFLATE_WINDOW = 32 * 1024,
	UTF16_CARRY_MAX = 3
};

/* The bytes of a UTF-16 character whose end lies after the point. */
struct utf16_carry {
	uint8_t size;
	uint8_t bytes[UTF16_CARRY_MAX];
};

/* The start of a deflate block inside a gzip member. */
struct deflate_place {
	uint8_t bit_count; /* up to 7: the block's bits that lie before the file offset */
	uint8_t bits;
	uint32_t crc;	 /* of the member's text so far */
	uint32_t length; /* of the same, modulo 2^32 */
	uint32_t window_size;
	uint8_t window[DEFLATE_WINDOW];
};

/* The start of a block of xz, bzip2 or lz4 that needs none of the text before it. */
struct block_place {
	uint8_t bit;	  /* up to 7: the bits at the file offset that lie before the block */
	uint8_t flags[2]; /* from the header of its stream or frame */
	uint32_t crc;	  /* of a bzip2 stream's blocks so far */
};

/* Replaces the contents of `out`. `place` is NULL unless the point lies inside a gzip member.
 * used[i] is nonzero if later text refers to window[i]; only those bytes are stored. */
int restart_write(struct buffer *out, const struct utf16_carry *carry,
		  const struct deflate_place *place, const uint8_t *used);

/* These fail with FSIEVE_E_BAD_RESTART. Only a state that `has_place` may be given to the second.
 */
int restart_read(const void *state, size_t size, struct utf16_carry *carry, bool *has_place);
int restart_read_place(const void *state, size_t size, struct deflate_place *place);

/* The same two for an independent block. The second follows restart_read(), and is false if the
 * state is of another kind. */
int restart_write_block(struct buffer *out, const struct utf16_carry *carry,
			const struct block_place *place);
bool restart_read_block(const void *state, size_t size, struct block_place *place);

#endif
