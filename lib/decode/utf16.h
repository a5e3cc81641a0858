/* UTF-16 to UTF-8, from input that may be cut anywhere. What is not a character becomes U+FFFD. */
#ifndef LIB_DECODE_UTF16_H
#define LIB_DECODE_UTF16_H

#include "decode/bytes.h"
#include "format/restart_state.h"

/* The most text that this many bytes and a carry can make. */
#define UTF16_TEXT_MAX(size) (((size) + UTF16_CARRY_MAX + 1) / 2 * 3)

/* Both return the size of what they wrote. */
size_t utf16_convert(struct utf16_carry *carry, bool big_endian, struct bytes from, uint8_t *to);
size_t utf16_finish(struct utf16_carry *carry, uint8_t *to);

#endif
