/* Apart from the rest, so that a program that sizes no filter need not load libm. */
#include "filters/bloom.h"
#include "filters/fsbx_index.h"

#include <math.h>

int fsieve_fsbx_bits_for(uint64_t *bloom_bits, uint64_t pairs, double rate)
{
	const double bits = rate > 0 && rate < 1 ? bloom_bits_for(FSBX_PROBES, pairs, rate) : 0;

	if (!(bits > 0 && bits <= FSBX_MAX_BITS))
		return FSIEVE_E_ARGUMENT;
	*bloom_bits = (uint64_t)ceil(bits);
	return 0;
}

double fsieve_fsbx_rate_for(uint64_t bloom_bits, uint64_t pairs)
{
	if (!bloom_bits)
		return 1;
	return pow(-expm1(-(double)pairs * FSBX_PROBES / (double)bloom_bits), FSBX_PROBES);
}
