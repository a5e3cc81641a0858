/* Adding and finding one key. */
#include "filter/bloom.h"

/* Probes to a branch. One alone would be a coin toss for the predictor when the key is absent, and
 * many would be cache misses in vain. */
enum {
	FIRST_GROUP = 2,
	GROUP = 3
};

static inline void add(fsieve_bloom *set, struct bloom_probe probe)
{
	const struct bloom_shape shape = set->shape;
	uint8_t *const words = set->words;

	for (unsigned i = 0; i < shape.probes; i++)
		bits_set(words, bloom_probe_next(&probe, shape.bits));
}

static inline bool are_set(const fsieve_bloom *set, struct bloom_probe *probe, unsigned count)
{
	bool found = true;

#pragma GCC unroll 3
	for (unsigned i = 0; i < count; i++)
		found &= bits_test(set->words, bloom_probe_next(probe, set->shape.bits));
	return found;
}

static inline bool may_contain(const fsieve_bloom *set, struct bloom_probe probe)
{
	unsigned left = set->shape.probes;

	if (left < FIRST_GROUP)
		return are_set(set, &probe, left);
	if (!are_set(set, &probe, FIRST_GROUP))
		return false;
	for (left -= FIRST_GROUP; left >= GROUP; left -= GROUP)
		if (!are_set(set, &probe, GROUP))
			return false;
	return are_set(set, &probe, left);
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
