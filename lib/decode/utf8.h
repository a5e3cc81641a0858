/* UTF-8 as Unicode defines it: no overlong forms, no surrogates, nothing past U+10FFFF. */
#ifndef LIB_DECODE_UTF8_H
#define LIB_DECODE_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	UTF8_REPLACEMENT = 0xfffd
};

/* Returns the end of what it wrote. */
static inline uint8_t *utf8_put(uint8_t *to, uint32_t code)
{
	if (code < 0x80) {
		*to = (uint8_t)code;
		return to + 1;
	}
	unsigned more = code < 0x800 ? 1 : 2 + (code >= 0x10000);

	*to++ = (uint8_t)(0xff80U >> more | code >> 6 * more);
	while (more--)
		*to++ = (uint8_t)(0x80 | (code >> 6 * more & 0x3f));
	return to;
}

/* The first offset from `at` on whose byte is not ASCII, or `size`. */
size_t utf8_skip_ascii(const uint8_t *text, size_t at, size_t size);

/* How many bytes at the start are whole characters. `cut` tells whether the rest is nothing or
 * the start of one more. */
size_t utf8_valid_size(const uint8_t *text, size_t size, bool *cut);

#endif
