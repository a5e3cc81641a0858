/*
 * Which blocks of a snapshot a plan admits: those that pass their own filters and their run's
 * union. Either level may be asked first, and the other's tiles are then skipped if none of their
 * runs is left. Each alternative of the pattern is tested on its own.
 */
#ifndef LIB_QUERY_BLOCK_SET_H
#define LIB_QUERY_BLOCK_SET_H

#include "format/bits.h"
#include "plan/plan.h"
#include "store/snapshot.h"

struct block_set_request {
	const struct plan *plan;
	unsigned threads;
	uint64_t line_limit; /* see lib/scan/chunks.c */
	bool explain;
	bool alternatives; /* note which of them survive in each block, if there are many */
};

/* Sets of bits. */
struct segment_block_set {
	uint8_t *admitted, *runs;
	uint8_t *past_union, *past_histogram; /* for `explain` */
	uint32_t *lists; /* for each block, its place in block_set->lists, or 0 for all alternatives
			  */
};

struct block_set {
	struct segment_block_set *segments;
	uint32_t segment_count;
	struct buffer lists; /* of uint32_t: a count, then that many alternatives */
};

/* Must be released whatever it returns, and is worthless if the snapshot is damaged afterwards. */
int block_set_init(struct block_set *block_set, const struct snapshot *snapshot,
		   const struct block_set_request *request);
void block_set_release(struct block_set *block_set);

#endif
