#include "format/leveldb_bloom.h"

/* Probes to a branch. One alone would be a coin toss for the predictor when the key is absent. */
#define GROUP 3

uint64_t leveldb_bloom_size(size_t keys, unsigned bits_per_key)
{
	uint64_t bits;

	if (__builtin_mul_overflow(keys, bits_per_key, &bits))
		return UINT64_MAX;
	return (bits < 64 ? 8 : bits / 8 + (bits % 8 != 0)) + 1;
}

void leveldb_bloom_init(uint8_t *filter, size_t size, unsigned bits_per_key)
{
	const uint64_t best = (uint64_t)bits_per_key * 69 / 100;

	memset(filter, 0, size - 1);
	filter[size - 1] = best < 1			     ? 1
			   : best > LEVELDB_BLOOM_MAX_PROBES ? LEVELDB_BLOOM_MAX_PROBES
							     : (uint8_t)best;
}

/* Takes remainders of 32-bit values by two multiplications, for one division a filter. */
struct divisor {
	uint64_t bits;
	uint64_t inverse;
};

static struct divisor divisor_of(size_t filter_size)
{
	const uint64_t most = UINT64_C(1) << 32;
	const uint64_t bits = filter_size - 1 < most / 8 ? (uint64_t)(filter_size - 1) * 8 : most;

	return (struct divisor){ bits, UINT64_MAX / bits + 1 };
}

static inline uint64_t remainder_of(uint32_t value, struct divisor divisor)
{
#ifdef __SIZEOF_INT128__
	return (uint64_t)((unsigned __int128)(divisor.inverse * value) * divisor.bits >> 64);
#else
	return value % divisor.bits;
#endif
}

static inline uint32_t step_of(uint32_t hash)
{
	return hash >> 17 | hash << 15;
}

void leveldb_bloom_add(uint8_t *filter, size_t size, const uint32_t *hashes, size_t count)
{
	const struct divisor divisor = divisor_of(size);
	const unsigned probes = filter[size - 1];

	for (size_t key = 0; key < count; key++) {
		uint32_t hash = hashes[key];
		const uint32_t step = step_of(hash);

		for (unsigned i = 0; i < probes; i++, hash += step)
			bits_set(filter, remainder_of(hash, divisor));
	}
}

bool leveldb_bloom_may_match(const uint8_t *filter, size_t size, const void *key, size_t len)
{
	if (size == 0)
		return false;
	if (size == 1 || filter[size - 1] > LEVELDB_BLOOM_MAX_PROBES)
		return true;

	const struct divisor divisor = divisor_of(size);
	uint32_t hash = leveldb_bloom_hash(key, len);
	const uint32_t step = step_of(hash);
	unsigned left = filter[size - 1];
	bool found = true;

	for (; left >= GROUP; left -= GROUP) {
#pragma GCC unroll 4
		for (unsigned i = 0; i < GROUP; i++, hash += step)
			found &= bits_test(filter, remainder_of(hash, divisor));
		if (!found)
			return false;
	}
	for (; left; left--, hash += step)
		found &= bits_test(filter, remainder_of(hash, divisor));
	return found;
}
