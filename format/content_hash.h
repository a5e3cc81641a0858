/*
 * The hash of a block's text, or of a file's bytes, taken a step at a time. It is hash64() of them,
 * except that zeros in a row count only up to HASHED_ZEROS_MAX, so that a hole need not be read.
 */
#ifndef FORMAT_CONTENT_HASH_H
#define FORMAT_CONTENT_HASH_H

#include "format/hash.h"

#include <stdbool.h>

enum {
	HASHED_ZEROS_MAX = 16 << 20
};

struct content_hash {
	XXH3_state_t state;
	uint64_t zeros; /* that the bytes so far end in */
};

void content_hash_init(struct content_hash *hash);
/* Up to HASHED_ZEROS_MAX bytes at a time. */
void content_hash_add(struct content_hash *hash, const uint8_t *bytes, size_t size);
void content_hash_add_zeros(struct content_hash *hash, uint64_t count);
uint64_t content_hash_value(const struct content_hash *hash);

bool is_all_zeros(const uint8_t *bytes, size_t size);

#endif
