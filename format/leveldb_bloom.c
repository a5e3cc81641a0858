#include "format/leveldb_bloom.h"

#include "format/multiply.h"

/* Probes to a branch. One alone would be a coin toss for the predictor when the key is absent. */
#define GROUP 2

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
	uint64_t bytes;
	uint64_t inverse; /* of the bits, in units of 2^-64 */
};

static struct divisor divisor_of(size_t filter_size)
{
	/* A 32-bit value is its own remainder from here on. */
	const uint64_t most = UINT64_C(1) << 29;
	const uint64_t bytes = filter_size - 1 < most ? filter_size - 1 : most;

	return (struct divisor){ bytes, UINT64_MAX / (bytes * 8) + 1 };
}

/* A remainder, as the byte and the bit within it. */
struct bit_position {
	size_t byte;
	unsigned bit;
};

static inline struct bit_position position_of(uint32_t value, struct divisor divisor)
{
	const struct product scaled = multiply(divisor.inverse * value, divisor.bytes);

	return (struct bit_position){ (size_t)scaled.high, (unsigned)(scaled.low >> 61) };
}

/* The filter's byte, shifted so that the value's bit is the lowest. */
static inline unsigned probe(const uint8_t *filter, uint32_t value, struct divisor divisor)
{
	const struct bit_position place = position_of(value, divisor);

	return (unsigned)filter[place.byte] >> place.bit;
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

		for (unsigned i = 0; i < probes; i++, hash += step) {
			const struct bit_position place = position_of(hash, divisor);

			bits_set(filter + place.byte, place.bit);
		}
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
	unsigned found = 1;

	for (; left >= GROUP; left -= GROUP) {
#pragma GCC unroll 2
		for (unsigned i = 0; i < GROUP; i++, hash += step)
			found &= probe(filter, hash, divisor);
		if (!found)
			return false;
	}
	for (; left; left--, hash += step)
		found &= probe(filter, hash, divisor);
	return found;
}
