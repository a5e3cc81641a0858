/* Limits on compressions and archives inside one another. A file's outermost compression has none
 * but those of its format. */
#ifndef LIB_DECODE_LIMITS_H
#define LIB_DECODE_LIMITS_H

#include <fsieve/options.h>

#include <stdint.h>

enum {
	LAYERS_MAX = 8,
	EXPANSION_GRACE = 256 << 10 /* so that no small file is refused for a small text */
};

/* How many bytes may come out of so many on disk. A ratio of 0 is the default. */
static inline uint64_t expansion_allowed(uint64_t ratio, uint64_t bytes_on_disk)
{
	uint64_t allowed;

	return __builtin_mul_overflow(ratio ? ratio : FSIEVE_DEFAULT_EXPANSION,
				      bytes_on_disk + EXPANSION_GRACE, &allowed)
		       ? UINT64_MAX
		       : allowed;
}

#endif
