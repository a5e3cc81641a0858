/*
 * Which blocks of a snapshot a plan admits. The unions are asked first, and tiles that lie wholly
 * under ruled-out unions are not touched. Each alternative of the pattern is tested on its own.
 */
#ifndef LIB_QUERY_BLOCK_SET_H
#define LIB_QUERY_BLOCK_SET_H

#include "plan/plan.h"
#include "store/snapshot.h"

struct verdict_request {
	const struct plan *plan;
	unsigned threads;
	uint64_t line_limit; /* see lib/scan/chunks.c */
	bool explain;
	bool alternatives; /* note which of them survive in each block, if there are many */
};

/* Sets of bits. */
struct segment_verdict {
	uint8_t *admitted, *runs;
	uint8_t *past_union, *past_histogram; /* for `explain` */
	uint32_t
		*lists; /* for each block, its place in verdict->lists, or 0 for all alternatives */
};

struct verdict {
	struct segment_verdict *segments;
	uint32_t segment_count;
	struct buffer lists; /* of uint32_t: a count, then that many alternatives */
};

/* Must be released whatever it returns, and is worthless if the snapshot is damaged afterwards. */
int verdict_init(struct verdict *verdict, const struct snapshot *snapshot,
		 const struct verdict_request *request);
void verdict_release(struct verdict *verdict);

/* The first set bit from `from` on, or `end`. */
uint64_t next_set_bit(const uint8_t *bits, uint64_t from, uint64_t end);

#endif
