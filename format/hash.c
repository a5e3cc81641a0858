#include "format/hash.h"

#include "format/hash_avx2.h"

uint64_t hash64(const void *data, size_t size, uint64_t seed)
{
#ifdef __x86_64__
	/* XXH3 uses no vectors on anything shorter. */
	if (size > XXH3_MIDSIZE_MAX && __builtin_cpu_supports("avx2"))
		return hash64_avx2(data, size, seed);
#endif
	return XXH3_64bits_withSeed(data, size, seed);
}
