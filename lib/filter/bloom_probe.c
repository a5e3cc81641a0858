/* Adding and finding keys. The time goes into cache misses, so the aim is to have many at once. */
#include "filter/bloom.h"

/* Keys in flight. Between two probes of one key come those of the others, and so the prefetch of
 * its next bit has time to arrive. */
#define BATCH 64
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
	unsigned left = set->shape.probes;
	bool found = true;

	for (; left >= GROUP; left -= GROUP) {
#pragma GCC unroll 4
		for (unsigned i = 0; i < GROUP; i++)
			found &= bits_test(set->words, bloom_probe_next(&probe, set->shape.bits));
		if (!found)
			return false;
	}
	for (; left; left--)
		found &= bits_test(set->words, bloom_probe_next(&probe, set->shape.bits));
	return found;
}

void fsieve_bloom_add(fsieve_bloom *set, const void *key, size_t len)
{
	add(set, bloom_probe_of_key(key, len));
}

bool fsieve_bloom_may_contain(const fsieve_bloom *set, const void *key, size_t len)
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

/* A batch's keys, or else their hashes. */
struct input {
	const void *const *keys;
	const size_t *lens;
	const uint64_t *hashes;
	size_t count;
};

struct flight {
	struct bloom_probe probe;
	uint64_t bit; /* on its way into the cache */
};

static inline void fetch_next(struct flight *flight, const uint8_t *words, uint64_t bits)
{
	flight->bit = bloom_probe_next(&flight->probe, bits);
	__builtin_prefetch(words + flight->bit / 8);
}

/* Starts up to BATCH keys from the first on, and returns how many. */
static size_t launch(struct flight *restrict flights, const fsieve_bloom *set,
		     const struct input *input, size_t first)
{
	const size_t count = input->count - first < BATCH ? input->count - first : BATCH;

	for (size_t i = 0, at = first; i < count; i++, at++) {
		flights[i].probe = input->hashes
					   ? bloom_probe_of_hash(input->hashes[2 * at],
								 input->hashes[2 * at + 1])
					   : bloom_probe_of_key(input->keys[at], input->lens[at]);
		fetch_next(&flights[i], set->words, set->shape.bits);
	}
	return count;
}

static void add_batch(fsieve_bloom *set, const struct input *input)
{
	const struct bloom_shape shape = set->shape;
	uint8_t *const words = set->words;
	struct flight flights[BATCH];

	for (size_t first = 0; first < input->count; first += BATCH) {
		const size_t count = launch(flights, set, input, first);

		for (unsigned round = 1; round < shape.probes; round++)
			for (size_t i = 0; i < count; i++) {
				const uint64_t bit = flights[i].bit;

				fetch_next(&flights[i], words, shape.bits);
				bits_set(words, bit);
			}
		for (size_t i = 0; i < count; i++)
			bits_set(words, flights[i].bit);
	}
}

static void may_contain_batch(const fsieve_bloom *set, const struct input *input, bool *answers)
{
	const struct bloom_shape shape = set->shape;
	const uint8_t *const words = set->words;
	struct flight flights[BATCH];
	uint8_t alive[BATCH]; /* the keys that no probe has ruled out */

	for (size_t first = 0; first < input->count; first += BATCH) {
		size_t count = launch(flights, set, input, first);

		memset(answers + first, 0, count * sizeof *answers);
		for (size_t i = 0; i < count; i++)
			alive[i] = (uint8_t)i;
		for (unsigned round = 1; round < shape.probes && count; round++) {
			size_t kept = 0;

			for (size_t i = 0; i < count; i++) {
				const uint8_t key = alive[i];
				const bool found = bits_test(words, flights[key].bit);

				/* Scaling to 0 bits spares a lost key's fetch without a branch. */
				fetch_next(&flights[key], words, shape.bits & -(uint64_t)found);
				alive[kept] = key;
				kept += found;
			}
			count = kept;
		}
		for (size_t i = 0; i < count; i++)
			answers[first + alive[i]] = bits_test(words, flights[alive[i]].bit);
	}
}

void fsieve_bloom_add_batch(fsieve_bloom *set, const void *const *keys, const size_t *lens,
			    size_t count)
{
	add_batch(set, &(struct input){ .keys = keys, .lens = lens, .count = count });
}

void fsieve_bloom_may_contain_batch(const fsieve_bloom *set, const void *const *keys,
				    const size_t *lens, size_t count, bool *answers)
{
	may_contain_batch(set, &(struct input){ .keys = keys, .lens = lens, .count = count },
			  answers);
}

void fsieve_bloom_add_hash_batch(fsieve_bloom *set, const uint64_t *hashes, size_t count)
{
	add_batch(set, &(struct input){ .hashes = hashes, .count = count });
}

void fsieve_bloom_may_contain_hash_batch(const fsieve_bloom *set, const uint64_t *hashes,
					 size_t count, bool *answers)
{
	may_contain_batch(set, &(struct input){ .hashes = hashes, .count = count }, answers);
}
