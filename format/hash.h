/* XXH3, for checksums and for the hashes of keys and names. Inlined, so that no start pays for
 * one more shared library. */
#ifndef FORMAT_HASH_H
#define FORMAT_HASH_H

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <stddef.h>
#include <stdint.h>

uint64_t hash64(const void *data, size_t size, uint64_t seed);

#endif
