/* What about a text may keep a pattern from matching as its user expects. */
#ifndef LIB_DECODE_TEXT_FLAGS_H
#define LIB_DECODE_TEXT_FLAGS_H

#include <stddef.h>

/* Indexes store these bits. Text with neither TRAIT_NOT_UTF8 nor TRAIT_NUL is left as it is by
 * every --encoding. */
enum {
	TRAIT_NON_ASCII = 1 << 0,
	TRAIT_NOT_UTF8 = 1 << 1, /* never with TRAIT_NUL: binary data has no encoding */
	TRAIT_UTF16 = 1 << 2,	 /* it starts like UTF-16 or UTF-32 that has not been decoded */
	TRAIT_CRLF = 1 << 3,	 /* never with TRAIT_NUL either */
	TRAIT_NUL = 1 << 4
};

/* Give it whole lines. */
unsigned text_traits(const void *text, size_t size);

enum {
	WIDE_SAMPLE_SIZE = 512 /* as much of a start as is looked at */
};

/* iconv's name for the UTF-16 or UTF-32 that a file seems to start with, or NULL. */
const char *text_wide_encoding(const void *start, size_t size);

#endif
