/* Finds the 48 bits with which each block of bzip2 starts, and those that end a stream. They may
 * lie at any bit, and may also occur by chance inside a block. Bits count from a byte's highest. */
#ifndef LIB_DECODE_BZIP2_MARKER_H
#define LIB_DECODE_BZIP2_MARKER_H

#include "decode/bytes.h"

#define BZIP2_BLOCK_MARKER UINT64_C(0x314159265359)
#define BZIP2_END_MARKER UINT64_C(0x177245385090)
#define NO_MARKER SIZE_MAX

enum {
	MARKER_BITS = 48,
	MARKER_SPAN = 7 /* the most bytes that one touches */
};

/* For the two bytes that follow the one in which a marker starts: a bit for each marker and each
 * position in that byte which the value allows. */
struct marker_table {
	uint16_t second[256], third[256];
};

void marker_table_init(struct marker_table *table);

/* The first bit at or after `from` at which a whole marker lies, or NO_MARKER. */
size_t marker_find(const struct marker_table *table, struct bytes bytes, size_t from);

/* Up to 56 bits. */
uint64_t bits_at(const uint8_t *data, size_t bit, unsigned count);

#endif
