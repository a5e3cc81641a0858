/* Adding and finding one key. */
#include "filters/bloom.h"

enum {
	/* Probes to a branch. One alone would be a coin toss for the predictor when the key is
	 * absent, and many would be cache misses in vain. */
	PROBES_PER_BRANCH = 3,
	EARLY_PROBES = 2 * PROBES_PER_BRANCH, /* a key that passes these is most likely present */
	PREFETCH_MAX = 64
};

/* Gives the bits of the next probes, and asks memory for them. A prefetch holds nothing up, so far
 * more of them are under way at once than loads could be. */
static inline unsigned prefetch_probes(const fsieve_bloom *set, struct bloom_probe *probe,
				       unsigned left, uint64_t bits[PREFETCH_MAX])
{
	const unsigned count = left < PREFETCH_MAX ? left : PREFETCH_MAX;
	const uint64_t size = set->shape.bits;

	for (unsigned i = 0; i < count; i++) {
		bits[i] = bloom_probe_next(probe, size);
		__builtin_prefetch(set->words + bits[i] / 8);
	}
	return count;
}

static inline void add(fsieve_bloom *set, struct bloom_probe probe)
{
	uint8_t *const words = set->words;
	uint64_t bits[PREFETCH_MAX];

	for (unsigned left = set->shape.probes, count; left; left -= count) {
		count = prefetch_probes(set, &probe, left, bits);
		for (unsigned i = 0; i < count; i++)
			bits_set(words, bits[i]);
	}
}

static inline bool are_set(const fsieve_bloom *set, struct bloom_probe *probe, unsigned count)
{
	bool found = true;

#pragma GCC unroll 3
	for (unsigned i = 0; i < count; i++)
		found &= bits_test_by_word(set->words, bloom_probe_next(probe, set->shape.bits));
	return found;
}

static inline bool may_contain(const fsieve_bloom *set, struct bloom_probe probe)
{
	unsigned left = set->shape.probes;
	uint64_t bits[PREFETCH_MAX];

	for (unsigned done = 0; done < EARLY_PROBES && left >= PROBES_PER_BRANCH;
	     done += PROBES_PER_BRANCH, left -= PROBES_PER_BRANCH)
		if (!are_set(set, &probe, PROBES_PER_BRANCH))
			return false;
	for (unsigned count; left; left -= count) {
		count = prefetch_probes(set, &probe, left, bits);
		for (unsigned i = 0; i < count; i++)
			if (!bits_test_by_word(set->words, bits[i]))
				return false;
	}
	return true;
}

/* With the hash inlined, the processor gets further into the next call while this one waits. */
__attribute__((flatten)) void fsieve_bloom_add(fsieve_bloom *set, const void *key, size_t len)
{
	add(set, bloom_probe_of_key(key, len));
}

__attribute__((flatten)) bool fsieve_bloom_may_contain(const fsieve_bloom *set, const void *key,
						       size_t len)
{
	return may_contain(set, bloom_probe_of_key(key, len));
}

void fsieve_bloom_add_hash(fsieve_bloom *set, uint64_t h1, uint64_t h2)
{
	add(set, bloom_probe_of_hash(h1, h2));
}

bool fsieve_bloom_may_contain_hash(const fsieve_bloom *set, uint64_t h1, uint64_t h2)
{
	return may_contain(set, bloom_probe_of_hash(h1, h2));
}
