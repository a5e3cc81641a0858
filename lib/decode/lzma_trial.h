/* An lzma file has no magic, and its header is one that other data can have by chance. So its start
 * is decoded on trial. */
#ifndef LIB_DECODE_LZMA_TRIAL_H
#define LIB_DECODE_LZMA_TRIAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	LZMA_HEADER_SIZE = 13,
	LZMA_TRIAL_SIZE = 256
};

/* Whether a file that starts with such a header is lzma. It answers as if the file ended after
 * these bytes, and tells whether more could change that. */
bool lzma_passes_trial(const uint8_t *start, size_t size, bool *unsure);

#endif
