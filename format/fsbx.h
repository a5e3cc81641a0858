/*
 * The bytes of an FSBX file, as fsbx(5) gives them. fsbx_file_check() is the one place that checks
 * them; the functions on a block trust it.
 */
#ifndef FORMAT_FSBX_H
#define FORMAT_FSBX_H

#include "format/bits.h"
#include "format/buffer.h"

enum {
	FSBX_MIN_BLOCK_SIZE = 256,
	FSBX_MIN_BITS = 64,
	FSBX_EXACT_FROM_BITS = 4096,
	FSBX_MAX_BITS = 1 << 30,
	FSBX_PROBES = 3,
	FSBX_PAIRS = 65536,
	FSBX_EXACT_WORDS = FSBX_PAIRS / 64,
	FSBX_MAX_HEADER_SIZE = 33,
	FSBX_CHECKSUM_SIZE = 4,
	FSBX_UNKNOWN = -1 /* in place of a byte */
};

#define FSBX_MAX_LENGTH ((uint64_t)INT64_MAX)

struct fsbx_header {
	unsigned version;
	uint64_t block_size;
	uint64_t length;
	int last_byte;
};

static inline bool fsbx_block_size_is_valid(uint64_t size)
{
	return size >= FSBX_MIN_BLOCK_SIZE && !(size & (size - 1));
}

static inline uint64_t fsbx_block_count(const struct fsbx_header *header)
{
	return header->length / header->block_size + (header->length % header->block_size != 0);
}

/* The blocks lie end to end. */
struct fsbx_blocks {
	const uint8_t *data;
	size_t size;
	struct buffer offsets; /* a size_t for each; the caller releases it, also after a failure */
};

int fsbx_file_check(struct fsbx_header *header, struct fsbx_blocks *blocks, const uint8_t *data,
		    size_t size);

/* What goes around the blocks, in versions 2 and 3. */
struct fsbx_frame {
	uint8_t header[FSBX_MAX_HEADER_SIZE];
	size_t header_size;
	uint8_t checksum[FSBX_CHECKSUM_SIZE];
};

void fsbx_frame_init(struct fsbx_frame *frame, const struct fsbx_header *header,
		     const struct fsbx_blocks *blocks);

/* Where a block's parts lie. They may be written only if its bytes may. */
struct fsbx_block {
	uint8_t *counts;
	uint8_t *bloom;
	uint8_t *exact; /* or NULL */
	uint64_t bits;
};

/* Of a new block. */
size_t fsbx_block_size(uint64_t bits);
void fsbx_block_init(uint8_t *block, uint64_t bits);
struct fsbx_block fsbx_block_at(const uint8_t *block);

static inline uint32_t fsbx_count(const struct fsbx_block *block, uint8_t byte)
{
	return le32_get(block->counts + byte * (size_t)4);
}

/* A count saturates, which only a block of 4 GiB or more can make it do. */
static inline void fsbx_count_add(struct fsbx_block *block, uint8_t byte, uint32_t more)
{
	const uint32_t sum = fsbx_count(block, byte) + more;

	le32_put(block->counts + byte * (size_t)4, sum < more ? UINT32_MAX : sum);
}

static inline unsigned fsbx_pair(unsigned first, unsigned second)
{
	return first << 8 | second;
}

static inline uint64_t fsbx_probe(unsigned pair, unsigned number, uint64_t bits)
{
	const uint64_t x = pair * UINT64_C(0x9E3779B97F4A7C15);
	const uint64_t h1 = x ^ x >> 32;

	/* The format's h2 is h1 ^ h1 >> 32, which is x again. */
	return (h1 + number * (x + !pair)) & (bits - 1);
}

static inline void fsbx_bloom_set(uint8_t *bloom, uint64_t bits, unsigned pair)
{
#pragma GCC unroll 3
	for (unsigned i = 0; i < FSBX_PROBES; i++)
		bits_set(bloom, fsbx_probe(pair, i, bits));
}

static inline bool fsbx_bloom_test(const uint8_t *bloom, uint64_t bits, unsigned pair)
{
	for (unsigned i = 0; i < FSBX_PROBES; i++)
		if (!bits_test(bloom, fsbx_probe(pair, i, bits)))
			return false;
	return true;
}

static inline void fsbx_pair_set(struct fsbx_block *block, unsigned pair)
{
	if (block->exact)
		bits_set(block->exact, pair);
	fsbx_bloom_set(block->bloom, block->bits, pair);
}

static inline bool fsbx_pair_test(const struct fsbx_block *block, unsigned pair)
{
	return block->exact ? bits_test(block->exact, pair)
			    : fsbx_bloom_test(block->bloom, block->bits, pair);
}

#endif
