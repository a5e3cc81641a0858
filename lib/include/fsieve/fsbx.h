/*
 * FSBX, flashsieve's index of one byte string: for each block of a fixed size, a histogram of its
 * bytes and a filter of its pairs of adjacent bytes. fsbx(5) gives the format.
 *
 *     fsieve_fsbx_build(&index, data, size, FSIEVE_FSBX_BLOCK_SIZE, FSIEVE_FSBX_BLOOM_BITS);
 *     fsieve_fsbx_save(index, FSIEVE_FSBX_VERSION, path);
 *     fsieve_fsbx_free(index);
 *
 *     fsieve_fsbx_open(&index, path);
 *     fsieve_fsbx_query(index, patterns, lens, count, FSIEVE_FSBX_BOTH, each_range, context);
 *     fsieve_fsbx_free(index);
 *
 * Threads may share an index through the functions that take it as const. A call that fails
 * leaves the index as it was.
 */
#ifndef FSIEVE_FSBX_H
#define FSIEVE_FSBX_H

#include <fsieve/error.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The defaults. */
#define FSIEVE_FSBX_BLOCK_SIZE 262144
#define FSIEVE_FSBX_BLOOM_BITS 65536
#define FSIEVE_FSBX_VERSION 2

#define FSIEVE_FSBX_MIN_BLOCK_SIZE 256
#define FSIEVE_FSBX_MAX_BLOOM_BITS 1073741824

typedef struct fsieve_fsbx fsieve_fsbx;

/* An index of no data. The block size is a power of two from the minimum up. The bits run from 1
 * to the maximum, and are rounded up to a power of two, at least 64. */
int fsieve_fsbx_new(fsieve_fsbx **out, uint64_t block_size, uint64_t bloom_bits);
int fsieve_fsbx_build(fsieve_fsbx **out, const void *data, size_t size, uint64_t block_size,
		      uint64_t bloom_bits);

/* These read versions 1 to 3 and check every byte. A bad file gives FSIEVE_E_TRUNCATED, _MAGIC,
 * _VERSION, _COUNT or _CHECKSUM. Load copies the bytes. View and open use them in place, so they
 * must stay as they are until the index is freed; a change to the index goes to a copy. */
int fsieve_fsbx_load(fsieve_fsbx **out, const void *data, size_t size);
int fsieve_fsbx_view(fsieve_fsbx **out, const void *data, size_t size);
int fsieve_fsbx_open(fsieve_fsbx **out, const char *path);
void fsieve_fsbx_free(fsieve_fsbx *index);

/* These write version 2 or 3. The caller passes *data to free(). Save replaces the file
 * atomically, and the index may have been opened from it. */
int fsieve_fsbx_serialize(const fsieve_fsbx *index, unsigned version, void **data, size_t *size);
int fsieve_fsbx_save(const fsieve_fsbx *index, unsigned version, const char *path);

/* Indexes more data: any number of blocks, of which the last may be short. After a short one they
 * fail with FSIEVE_E_SHORT_BLOCK. If the old data's last byte is known, the result equals a fresh
 * build; if not, every pair that the histogram allows at the seam is set. */
int fsieve_fsbx_append(fsieve_fsbx *index, const void *data, size_t size);
/* Reads from where the descriptor stands to its end. */
int fsieve_fsbx_append_fd(fsieve_fsbx *index, int fd);
/* Tells the data's last byte. FSIEVE_E_ARGUMENT if the index shows it to be another. */
int fsieve_fsbx_set_last_byte(fsieve_fsbx *index, uint8_t byte);
/* A file without blocks does not record its bits. FSIEVE_E_MISMATCH if blocks have others. */
int fsieve_fsbx_set_bloom_bits(fsieve_fsbx *index, uint64_t bloom_bits);
/* Appends the other index's blocks. FSIEVE_E_MISMATCH if its block size or bits differ. */
int fsieve_fsbx_merge(fsieve_fsbx *index, const fsieve_fsbx *other);
/* Drops this many blocks from the end. */
int fsieve_fsbx_drop_blocks(fsieve_fsbx *index, size_t count);

enum fsieve_fsbx_test {
	FSIEVE_FSBX_BYTES = 1,
	FSIEVE_FSBX_PAIRS = 2,
	FSIEVE_FSBX_BOTH = 3
};

/* Yields, in order, the ranges of whole blocks that hold every occurrence of every pattern, from
 * its first byte to its last. Ranges neither touch nor overlap. A nonzero return stops the query
 * and is returned. */
typedef int fsieve_fsbx_range_fn(void *context, uint64_t offset, uint64_t length);
int fsieve_fsbx_query(const fsieve_fsbx *index, const void *const *patterns, const size_t *lens,
		      size_t count, enum fsieve_fsbx_test test, fsieve_fsbx_range_fn *each,
		      void *context);
/* The share of the data in those ranges, from 0 to 1. */
int fsieve_fsbx_selectivity(const fsieve_fsbx *index, const void *const *patterns,
			    const size_t *lens, size_t count, enum fsieve_fsbx_test test,
			    double *share);

/* The version that was read, or 0 for an index that was made in memory. */
unsigned fsieve_fsbx_version(const fsieve_fsbx *index);
uint64_t fsieve_fsbx_block_size(const fsieve_fsbx *index);
size_t fsieve_fsbx_block_count(const fsieve_fsbx *index);
uint64_t fsieve_fsbx_length(const fsieve_fsbx *index);
/* Those of the last block, and of any that is appended. */
uint64_t fsieve_fsbx_bloom_bits(const fsieve_fsbx *index);
/* -1 if it is not known. */
int fsieve_fsbx_last_byte(const fsieve_fsbx *index);
/* From a block's histogram; 0 past the last block. */
uint32_t fsieve_fsbx_byte_count(const fsieve_fsbx *index, size_t block, uint8_t byte);
/* The share of the Bloom filters' bits that are set, from 0 to 1. */
double fsieve_fsbx_fill(const fsieve_fsbx *index);

/* The bits at which a filter of this many distinct pairs has this rate of false positives. */
int fsieve_fsbx_bits_for(uint64_t *bloom_bits, uint64_t pairs, double rate);
/* The reverse. */
double fsieve_fsbx_rate_for(uint64_t bloom_bits, uint64_t pairs);

#ifdef __cplusplus
}
#endif

#endif
