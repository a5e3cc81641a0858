/* Adding and finding one key. */
#include "filter/bloom.h"

/* Probes to a branch. One alone would be a coin toss for the predictor when the key is absent. */
#define GROUP 4

static inline void add(fsieve_bloom *set, struct bloom_probe probe)
{
	const struct bloom_shape shape = set->shape;
	uint8_t *const words = set->words;

	for (unsigned i = 0; i < shape.probes; i++)
		bits_set(words, bloom_probe_next(&probe, shape.bits));
}

static inline bool may_contain(const fsieve_bloom *set, struct bloom_probe probe)
{
	const uint8_t *const words = set->words;
	const uint64_t bits = set->shape.bits;
	unsigned left = set->shape.probes;
	bool found = true;

	for (; left >= GROUP; left -= GROUP) {
#pragma GCC unroll 4
		for (unsigned i = 0; i < GROUP; i++)
			found &= bits_test(words, bloom_probe_next(&probe, bits));
		if (!found)
			return false;
	}
	for (; left; left--)
		found &= bits_test(words, bloom_probe_next(&probe, bits));
	return found;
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
