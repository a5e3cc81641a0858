/* Turns columns into rows and back, eight squares of 64 by 64 bits at a time. */
#ifndef FORMAT_TRANSPOSE_H
#define FORMAT_TRANSPOSE_H

#include <stdint.h>

enum {
	TRANSPOSE_LANES = 8
};

/* For each lane, bit j of word i changes places with bit i of word j. */
typedef void transpose_fn(uint64_t words[64][TRANSPOSE_LANES]);

/* Inline, so that each kernel compiles it for its own vectors. */
static inline __attribute__((always_inline)) void
transpose_squares(uint64_t words[64][TRANSPOSE_LANES])
{
	uint64_t mask = UINT32_MAX;

#pragma GCC unroll 6
	for (unsigned half = 32; half; half /= 2) {
		for (unsigned i = 0; i < 64; i = (i + half + 1) & ~half) {
			uint64_t *restrict low = words[i], *restrict high = words[i + half];

			for (unsigned lane = 0; lane < TRANSPOSE_LANES; lane++) {
				const uint64_t swap = (low[lane] >> half ^ high[lane]) & mask;

				low[lane] ^= swap << half;
				high[lane] ^= swap;
			}
		}
		mask ^= mask << half / 2;
	}
}

#endif
