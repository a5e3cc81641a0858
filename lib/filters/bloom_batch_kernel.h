/*
 * A wave is a few keys that go through their probes side by side, so that the cache misses of one
 * round overlap, and its arithmetic fits vectors.
 */
#ifndef LIB_FILTERS_BLOOM_INTERLEAVE_H
#define LIB_FILTERS_BLOOM_INTERLEAVE_H

#include "format/bloom.h"

#define WAVE_KEYS 128

/* A kernel may compute on the entries past `count`, so a wave starts out zeroed. */
struct wave {
	_Alignas(64) uint64_t values[WAVE_KEYS];
	uint64_t steps[WAVE_KEYS];
	uint64_t keys[WAVE_KEYS]; /* each one's number in its batch */
	uint64_t bits[WAVE_KEYS]; /* of this round */
	size_t count;
};

struct wave_kernel {
	/* Moves on to each key's next probe of this many bits. */
	void (*advance)(struct wave *wave, uint64_t bits);
	/* The same, and asks memory for those bits of the words. */
	void (*fetch)(struct wave *wave, uint64_t bits, const uint8_t *words);
	/* Drops the keys whose bit is not set, and keeps the order of the rest. */
	void (*sift)(struct wave *wave, const uint8_t *words);
};

struct wave_kernel wave_kernel_plain(void);
struct wave_kernel wave_kernel_best(void);

#endif
