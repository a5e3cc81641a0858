/* ISA-L, as a faster way through deflate blocks that are whole and sound. */
#ifndef LIB_DECODE_GZIP_ISAL_H
#define LIB_DECODE_GZIP_ISAL_H

#include "decode/input_buffer.h"
#include "format/restart_state.h"

struct isal;

/* NULL where the library or the memory is missing. */
struct isal *isal_new(void);
void isal_free(struct isal *isal);

/* Decodes the block at the place, of which a byte must be unread, and moves the input and the
 * place's bits past it. The text lives until the next call. False, with nothing consumed, if the
 * block is damaged, huge, or has not all arrived. */
bool isal_decode_block(struct isal *isal, struct deflate_place *place, struct input_buffer *input,
		       struct bytes *text);

uint32_t isal_crc(const struct isal *isal, uint32_t crc, struct bytes text);

#endif
