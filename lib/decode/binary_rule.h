/* A file is binary from the line of its first NUL on; or from its start, if that NUL comes early.
 */
#ifndef LIB_DECODE_BINARY_RULE_H
#define LIB_DECODE_BINARY_RULE_H

#include "format/catalog.h"

enum {
	BINARY_START = 32768 /* a NUL before this is early */
};

/* Some of a file's text. */
struct text_range {
	const uint8_t *text;
	size_t size;
	size_t readable; /* `size`, or more if what follows is there too */
	uint64_t offset;
	uint64_t line_offset; /* where the line starts that holds text[0] */
};

/* The text offset from which this range shows the file to be binary, or NOT_BINARY. Unless
 * `first_nul` is NULL, it gets the place of the first NUL in the range, or the range's size. */
uint64_t find_binary_start(const struct text_range *range, size_t *first_nul);

#endif
