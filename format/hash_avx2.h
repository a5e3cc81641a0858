#ifndef FORMAT_HASH_AVX2_H
#define FORMAT_HASH_AVX2_H

#include <stddef.h>
#include <stdint.h>

/* hash64() for an x86-64 processor that has AVX2. */
uint64_t hash64_avx2(const void *data, size_t size, uint64_t seed);

#endif
