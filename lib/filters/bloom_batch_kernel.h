/*
 * The keys of a group go through their probes side by side, so that the cache misses of one round
 * overlap, and its arithmetic fits vectors.
 */
#ifndef LIB_FILTERS_BLOOM_BATCH_KERNEL_H
#define LIB_FILTERS_BLOOM_BATCH_KERNEL_H

#include "format/bloom.h"

#define GROUP_KEYS 128

/* A kernel may compute on the entries past `count`, so a group starts out zeroed. */
struct key_group {
	_Alignas(64) uint64_t values[GROUP_KEYS];
	uint64_t steps[GROUP_KEYS];
	uint64_t keys[GROUP_KEYS]; /* each one's number in its batch */
	uint64_t bits[GROUP_KEYS]; /* of this round */
	size_t count;
};

struct batch_kernel {
	/* Moves on to each key's next probe of this many bits. */
	void (*advance)(struct key_group *group, uint64_t bits);
	/* The same, and asks memory for those bits of the words. */
	void (*fetch)(struct key_group *group, uint64_t bits, const uint8_t *words);
	/* Drops the keys whose bit is not set, and keeps the order of the rest. */
	void (*drop_absent)(struct key_group *group, const uint8_t *words);
};

struct batch_kernel batch_kernel_plain(void);
struct batch_kernel batch_kernel_best(void);

#endif
