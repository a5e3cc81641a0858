/* The whole product of two words. Its high word scales a hash to a range without a division. */
#ifndef FORMAT_MULTIPLY_H
#define FORMAT_MULTIPLY_H

#include <stdint.h>

struct product {
	uint64_t low, high;
};

static inline struct product multiply(uint64_t a, uint64_t b)
{
#ifdef __SIZEOF_INT128__
	const unsigned __int128 whole = (unsigned __int128)a * b;

	return (struct product){ (uint64_t)whole, (uint64_t)(whole >> 64) };
#else
	const uint64_t first =
		(a >> 32) * (uint32_t)b + ((uint64_t)(uint32_t)a * (uint32_t)b >> 32);
	const uint64_t second = (uint32_t)a * (b >> 32) + (uint32_t)first;

	return (struct product){ a * b, (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32) };
#endif
}

#endif
