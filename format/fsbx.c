#include "format/fsbx.h"

#include "format/file_magic.h"

#include <errno.h>
#include <zlib.h>

#define MAGIC "FSBX"
#define EXACT_FLAG (UINT64_C(1) << 63)
#define EXACT_MAGIC UINT64_C(0x455850414952535F)
#define NO_LAST_BYTE 0xFF

enum {
	CHECKSUM_VERSION = 2,
	LAST_BYTE_VERSION = 3,
	NEWEST_VERSION = 3
};
enum {
	AT_BLOCK_SIZE = SIGNATURE_SIZE,
	AT_LENGTH = 16,
	AT_BLOCK_COUNT = 24,
	AT_LAST_BYTE = 32
};
/* Within a block. */
enum {
	AT_BITS = 256 * 4,
	AT_WORD_COUNT = AT_BITS + 8,
	AT_BLOOM = AT_WORD_COUNT + 8
};

static size_t header_size(unsigned version)
{
	return AT_LAST_BYTE + (version >= LAST_BYTE_VERSION);
}

static uint64_t flagged(uint64_t bits)
{
	return bits >= FSBX_EXACT_FROM_BITS ? bits | EXACT_FLAG : bits;
}

static size_t flagged_size(uint64_t flagged_bits)
{
	return AT_BLOOM + (size_t)((flagged_bits & ~EXACT_FLAG) / 8) +
	       (flagged_bits & EXACT_FLAG ? 8 + FSBX_EXACT_WORDS * 8 : 0);
}

size_t fsbx_block_size(uint64_t bits)
{
	return flagged_size(flagged(bits));
}

void fsbx_block_init(uint8_t *block, uint64_t bits)
{
	memset(block, 0, fsbx_block_size(bits));
	le64_put(block + AT_BITS, flagged(bits));
	le64_put(block + AT_WORD_COUNT, bits / 64);
	if (flagged(bits) & EXACT_FLAG)
		le64_put(block + AT_BLOOM + bits / 8, EXACT_MAGIC);
}

struct fsbx_block fsbx_block_at(const uint8_t *block)
{
	uint8_t *start = (uint8_t *)block;
	const uint64_t flagged_bits = le64_get(block + AT_BITS);
	const uint64_t bits = flagged_bits & ~EXACT_FLAG;

	return (struct fsbx_block){
		.counts = start,
		.bloom = start + AT_BLOOM,
		.exact = flagged_bits & EXACT_FLAG ? start + AT_BLOOM + bits / 8 + 8 : NULL,
		.bits = bits,
	};
}

void fsbx_frame_init(struct fsbx_frame *frame, const struct fsbx_header *header,
		     const struct fsbx_blocks *blocks)
{
	signature_put(frame->header, MAGIC, header->version);
	le64_put(frame->header + AT_BLOCK_SIZE, header->block_size);
	le64_put(frame->header + AT_LENGTH, header->length);
	le64_put(frame->header + AT_BLOCK_COUNT, fsbx_block_count(header));
	frame->header[AT_LAST_BYTE] =
		header->last_byte == FSBX_UNKNOWN ? NO_LAST_BYTE : (uint8_t)header->last_byte;
	frame->header_size = header_size(header->version);

	const uLong crc = crc32_z(0, frame->header, frame->header_size);

	/* zlib starts afresh when it is given NULL. */
	le32_put(frame->checksum,
		 (uint32_t)(blocks->size ? crc32_z(crc, blocks->data, blocks->size) : crc));
}

/* Walks the blocks in `rest` bytes. Memory is taken only for blocks that are really there. */
static int find_blocks(struct fsbx_blocks *blocks, uint64_t count, size_t rest)
{
	for (; count; count--) {
		if (rest < AT_BLOOM)
			return FSIEVE_E_TRUNCATED;

		const uint8_t *block = blocks->data + blocks->size;
		const uint64_t flagged_bits = le64_get(block + AT_BITS);
		const uint64_t bits = flagged_bits & ~EXACT_FLAG;

		if (bits < FSBX_MIN_BITS || bits > FSBX_MAX_BITS || bits & (bits - 1) ||
		    le64_get(block + AT_WORD_COUNT) != bits / 64)
			return FSIEVE_E_COUNT;

		const size_t size = flagged_size(flagged_bits);

		if (rest < size)
			return FSIEVE_E_TRUNCATED;
		if (buffer_append(&blocks->offsets, &blocks->size, sizeof blocks->size))
			return -ENOMEM;
		blocks->size += size;
		rest -= size;
	}
	return rest ? FSIEVE_E_COUNT : 0;
}

/* Version 1 has nothing else to show that a histogram was wiped. */
static int check_contents(const struct fsbx_block *block, uint64_t length)
{
	uint64_t sum = 0;
	bool saturated = false;

	for (unsigned byte = 0; byte < 256; byte++) {
		sum += fsbx_count(block, (uint8_t)byte);
		saturated |= fsbx_count(block, (uint8_t)byte) == UINT32_MAX;
	}
	if (saturated ? sum > length : sum != length)
		return FSIEVE_E_COUNT;
	return block->exact && le64_get(block->exact - 8) != EXACT_MAGIC ? FSIEVE_E_MAGIC : 0;
}

static bool checksum_holds(const uint8_t *data, size_t size)
{
	const size_t covered = size - FSBX_CHECKSUM_SIZE;

	return crc32_z(0, data, covered) == le32_get(data + covered);
}

int fsbx_file_check(struct fsbx_header *header, struct fsbx_blocks *blocks, const uint8_t *data,
		    size_t size)
{
	const int version = signature_get(data, size, MAGIC, NEWEST_VERSION);

	*blocks = (struct fsbx_blocks){ 0 };
	if (version < 0)
		return version;

	const bool has_checksum = version >= CHECKSUM_VERSION;
	const size_t start = header_size((unsigned)version);
	const size_t frame_size = start + (has_checksum ? FSBX_CHECKSUM_SIZE : 0);

	if (size < frame_size)
		return FSIEVE_E_TRUNCATED;
	*header = (struct fsbx_header){ .version = (unsigned)version,
					.block_size = le64_get(data + AT_BLOCK_SIZE),
					.length = le64_get(data + AT_LENGTH),
					.last_byte = FSBX_UNKNOWN };
	if (!fsbx_block_size_is_valid(header->block_size) || header->length > FSBX_MAX_LENGTH ||
	    le64_get(data + AT_BLOCK_COUNT) != fsbx_block_count(header))
		return FSIEVE_E_COUNT;
	blocks->data = data + start;

	int error = find_blocks(blocks, fsbx_block_count(header), size - frame_size);

	/* A file that ends in its own checksum is whole, so it is the count that lies. */
	if (error == FSIEVE_E_TRUNCATED && has_checksum && checksum_holds(data, size))
		return FSIEVE_E_COUNT;
	if (!error && has_checksum && !checksum_holds(data, size))
		return FSIEVE_E_CHECKSUM;

	const size_t *offset = BUFFER_ITEMS(&blocks->offsets, size_t);

	for (uint64_t rest = header->length; rest && !error; offset++) {
		const struct fsbx_block block = fsbx_block_at(blocks->data + *offset);
		const uint64_t length = rest < header->block_size ? rest : header->block_size;

		error = check_contents(&block, length);
		rest -= length;
		if (!rest && version >= LAST_BYTE_VERSION && data[AT_LAST_BYTE] != NO_LAST_BYTE &&
		    fsbx_count(&block, data[AT_LAST_BYTE]))
			header->last_byte = data[AT_LAST_BYTE];
	}
	return error;
}
