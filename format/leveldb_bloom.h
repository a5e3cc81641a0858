/*
 * A filter of leveldb.BuiltinBloomFilter2: at least 64 bits, then one byte that holds k. Probe i
 * of a key with the hash h is (h + i * (h rotated right by 17)) mod 2^32, modulo the bits.
 */
#ifndef FORMAT_LEVELDB_BLOOM_H
#define FORMAT_LEVELDB_BLOOM_H

#include "format/bits.h"

#define LEVELDB_BLOOM_NAME "leveldb.BuiltinBloomFilter2"
/* LevelDB keeps larger values of the last byte for other encodings. */
#define LEVELDB_BLOOM_MAX_PROBES 30

static inline uint32_t leveldb_bloom_hash(const void *key, size_t len)
{
	const uint32_t multiplier = 0xc6a4a793;
	const uint8_t *at = key;
	uint32_t hash = 0xbc9f1d34 ^ (uint32_t)len * multiplier;

	for (; len >= 4; len -= 4, at += 4) {
		hash = (hash + le32_get(at)) * multiplier;
		hash ^= hash >> 16;
	}
	if (len) {
		hash += at[0];
		hash += len > 1 ? (uint32_t)at[1] << 8 : 0;
		hash += len > 2 ? (uint32_t)at[2] << 16 : 0;
		hash *= multiplier;
		hash ^= hash >> 24;
	}
	return hash;
}

/* In bytes. UINT64_MAX if that cannot be counted. */
uint64_t leveldb_bloom_size(size_t keys, unsigned bits_per_key);
/* Writes an empty filter of such a size. */
void leveldb_bloom_init(uint8_t *filter, size_t size, unsigned bits_per_key);
void leveldb_bloom_add(uint8_t *filter, size_t size, const uint32_t *hashes, size_t count);
/* Takes any bytes at all. */
bool leveldb_bloom_may_match(const uint8_t *filter, size_t size, const void *key, size_t len);

#endif
