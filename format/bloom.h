/* A Bloom set's bits, and the file that saves them. fsieve_bloom(3) gives the layout. */
#ifndef FORMAT_BLOOM_H
#define FORMAT_BLOOM_H

#include "format/bits.h"
#include "format/hash.h"
#include "format/multiply.h"

#define BLOOM_HEADER_SIZE 32
#define BLOOM_MAX_BITS (UINT64_C(1) << 46)
#define BLOOM_MAX_PROBES 2048
#define BLOOM_SCRAMBLER UINT64_C(0x9E3779B97F4A7C15)

struct bloom_shape {
	uint64_t bits;
	unsigned probes;
};

static inline bool bloom_shape_is_valid(uint64_t probes, uint64_t bits)
{
	return probes >= 1 && probes <= BLOOM_MAX_PROBES && bits >= 1 && bits <= BLOOM_MAX_BITS;
}

/* Walks the values h1 + i * h2. */
struct bloom_probe {
	uint64_t value;
	uint64_t step;
};

static inline struct bloom_probe bloom_probe_of_hash(uint64_t h1, uint64_t h2)
{
	return (struct bloom_probe){ h1, h2 | 1 };
}

static inline struct bloom_probe bloom_probe_of_key(const void *key, size_t len)
{
	const XXH128_hash_t hash = XXH3_128bits(key, len);

	return bloom_probe_of_hash(hash.low64, hash.high64);
}

/* The next probe's bit. The value is scrambled before it is scaled to m. Otherwise about one key
 * in m * k would have all its probes on a bit or two, which puts a floor under the rate. */
static inline uint64_t bloom_probe_next(struct bloom_probe *probe, uint64_t bits)
{
	const uint64_t mixed = (probe->value ^ probe->value >> 32) * BLOOM_SCRAMBLER;

	probe->value += probe->step;
	return multiply(mixed, bits).high;
}

void bloom_header_put(uint8_t header[BLOOM_HEADER_SIZE], struct bloom_shape shape,
		      const uint8_t *words);
/* Checks a whole file. Its words follow the header. */
int bloom_file_check(struct bloom_shape *shape, const uint8_t *data, size_t size);

#endif
