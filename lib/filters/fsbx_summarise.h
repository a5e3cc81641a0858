/* Records bytes in an FSBX block: their counts, and their pairs. */
#ifndef LIB_FILTERS_FSBX_SUMMARISE_H
#define LIB_FILTERS_FSBX_SUMMARISE_H

#include "format/fsbx.h"

#define FSBX_MAX_CHUNK ((size_t)1 << 30)
#define FSBX_PAIR_COUNTS_FROM 8192

/* Counts from 1 to FSBX_MAX_CHUNK bytes, and sets the pairs that lie wholly inside them. From a
 * size of FSBX_PAIR_COUNTS_FROM it needs FSBX_PAIRS counters of zero, and leaves them so. */
void fsbx_summarise(struct fsbx_block *block, const uint8_t *data, size_t size,
		    uint32_t *pair_counts);

#endif
