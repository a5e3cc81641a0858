/*
 * A Bloom set: it may claim a key that was never added, and never denies one that was.
 *
 *     fsieve_bloom_new(&set, 1000000, 0.01);
 *     fsieve_bloom_add(set, key, len);
 *     fsieve_bloom_may_contain(set, key, len);
 *     fsieve_bloom_free(set);
 *
 * A set has m bits, and k probes of them for each key. Threads may share one through the
 * functions that take it as const.
 */
#ifndef FSIEVE_BLOOM_H
#define FSIEVE_BLOOM_H

#include <fsieve/error.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FSIEVE_BLOOM_MAX_BITS (UINT64_C(1) << 46)
#define FSIEVE_BLOOM_MAX_PROBES 2048

typedef struct fsieve_bloom fsieve_bloom;

/* Each constructor fails with FSIEVE_E_ARGUMENT for a count of 0, a rate that is not between 0
 * and 1, or an m or k above its maximum. */

/* The smallest set that holds this many items at this rate of false positives. */
int fsieve_bloom_new(fsieve_bloom **out, uint64_t items, double rate);
/* Half full once it holds the items. */
int fsieve_bloom_new_half_full(fsieve_bloom **out, uint64_t items, unsigned probes);
/* As large as this k needs to reach the rate. */
int fsieve_bloom_new_with_probes(fsieve_bloom **out, unsigned probes, uint64_t items, double rate);
/* With the best k for this m. */
int fsieve_bloom_new_with_bits(fsieve_bloom **out, uint64_t bits, uint64_t items);
int fsieve_bloom_new_exact(fsieve_bloom **out, unsigned probes, uint64_t bits);
void fsieve_bloom_free(fsieve_bloom *set);

void fsieve_bloom_add(fsieve_bloom *set, const void *key, size_t len);
bool fsieve_bloom_may_contain(const fsieve_bloom *set, const void *key, size_t len);

/* The same for many keys, and faster, because their memory accesses overlap. */
void fsieve_bloom_add_batch(fsieve_bloom *set, const void *const *keys, const size_t *lens,
			    size_t count);
void fsieve_bloom_may_contain_batch(const fsieve_bloom *set, const void *const *keys,
				    const size_t *lens, size_t count, bool *answers);

/* For keys of any type: the caller's own 128-bit hash, as two halves. In a batch, key i has
 * hashes[2 * i] and hashes[2 * i + 1]. */
void fsieve_bloom_add_hash(fsieve_bloom *set, uint64_t h1, uint64_t h2);
bool fsieve_bloom_may_contain_hash(const fsieve_bloom *set, uint64_t h1, uint64_t h2);
void fsieve_bloom_add_hash_batch(fsieve_bloom *set, const uint64_t *hashes, size_t count);
void fsieve_bloom_may_contain_hash_batch(const fsieve_bloom *set, const uint64_t *hashes,
					 size_t count, bool *answers);

void fsieve_bloom_clear(fsieve_bloom *set);
/* Adds the other set's keys. FSIEVE_E_MISMATCH unless m and k are the same. */
int fsieve_bloom_union(fsieve_bloom *set, const fsieve_bloom *other);

bool fsieve_bloom_is_empty(const fsieve_bloom *set);
unsigned fsieve_bloom_probes(const fsieve_bloom *set);
uint64_t fsieve_bloom_bits(const fsieve_bloom *set);
/* The set's own little-endian words, which live as long as it does. */
const uint64_t *fsieve_bloom_words(const fsieve_bloom *set, size_t *count);
/* The distinct keys held, judged by the bits that are set; infinity if all are. */
double fsieve_bloom_estimate_items(const fsieve_bloom *set);

/* Replaces the file atomically. */
int fsieve_bloom_save(const fsieve_bloom *set, const char *path);
/* Maps a saved set, whose file must not be truncated or rewritten in place until the set is freed.
 * Changes to the set stay in memory. A bad file gives FSIEVE_E_TRUNCATED, _MAGIC, _VERSION, _COUNT
 * or _CHECKSUM. */
int fsieve_bloom_open(fsieve_bloom **out, const char *path);
/* The same from the bytes of such a file, which are copied. */
int fsieve_bloom_load(fsieve_bloom **out, const void *data, size_t size);

#ifdef __cplusplus
}
#endif

#endif
