/*
 * A generational filter: a Bloom set that forgets.
 *
 *     fsieve_genbloom_new(&set, 4, 16, 3);
 *     fsieve_genbloom_add(set, key, len);
 *     fsieve_genbloom_countdown(set);                    once a tick
 *     fsieve_genbloom_may_contain(set, key, len);        true for the next 7 ticks
 *     fsieve_genbloom_free(set);
 *
 * Adding a key sets a few cells to their maximum, and a countdown lowers every nonzero cell by
 * one. A key is in the set while all its cells are above zero. Threads may share a set through
 * the functions that take it as const.
 */
#ifndef FSIEVE_GENBLOOM_H
#define FSIEVE_GENBLOOM_H

#include <fsieve/error.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FSIEVE_GENBLOOM_MAX_HASHES 256
#define FSIEVE_GENBLOOM_MAX_WIDTH 24

typedef struct fsieve_genbloom fsieve_genbloom;

/* Makes 2^index_bits cells of countdown_bits bits, of which a key has this many hashes. Each of
 * the three runs from 1 to its maximum above; other values give FSIEVE_E_ARGUMENT. */
int fsieve_genbloom_new(fsieve_genbloom **out, unsigned hashes, unsigned index_bits,
			unsigned countdown_bits);

/* Writes the key's hash, cut to at most size bytes, and returns its length. The size is
 * hashes * index_bits bits, rounded up to bytes. */
typedef size_t fsieve_genbloom_hash_fn(void *context, const void *key, size_t len, uint8_t *digest,
				       size_t size);
/* Tries the hash on the empty key, and fails with FSIEVE_E_SHORT_HASH if it gives too few bytes.
 * Bytes that it leaves out for a later key count as zero. */
int fsieve_genbloom_new_with_hash(fsieve_genbloom **out, unsigned hashes, unsigned index_bits,
				  unsigned countdown_bits, fsieve_genbloom_hash_fn *hash,
				  void *context);
void fsieve_genbloom_free(fsieve_genbloom *set);

void fsieve_genbloom_add(fsieve_genbloom *set, const void *key, size_t len);
bool fsieve_genbloom_may_contain(const fsieve_genbloom *set, const void *key, size_t len);
/* A lone key goes at countdown number 2^countdown_bits - 1. */
void fsieve_genbloom_countdown(fsieve_genbloom *set);
/* Zeroes the key's cells, and so also removes every key that shares one. */
void fsieve_genbloom_remove(fsieve_genbloom *set, const void *key, size_t len);
void fsieve_genbloom_clear(fsieve_genbloom *set);

/* The share of cells above zero, from 0 to 1. */
double fsieve_genbloom_fill(const fsieve_genbloom *set);
/* Sets counts[i] to the number of cells with i countdowns left. 2^countdown_bits entries tell all
 * cells apart; with fewer, the last also counts the cells that have more left. */
void fsieve_genbloom_histogram(const fsieve_genbloom *set, uint64_t *counts, size_t entries);
/* The adds that have not expired. Removals do not lower it. */
uint64_t fsieve_genbloom_live_adds(const fsieve_genbloom *set);

#ifdef __cplusplus
}
#endif

#endif
