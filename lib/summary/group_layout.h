/*
 * Decides which grams a run's blocks store once, and which blocks do so.
 *
 * A gram that is stored once counts as present in every block of the group, so no more are than it
 * takes to make the index small. What that frees goes into more bits for the other grams.
 */
#ifndef LIB_SUMMARY_GROUP_LAYOUT_H
#define LIB_SUMMARY_GROUP_LAYOUT_H

#include "summary/common_grams.h"

struct group_request {
	const struct kernel *kernel;
	struct block_summary *const *blocks;
	uint32_t count;
	uint32_t union_bytes;
};

struct group_layout {
	struct shape shape;	 /* of every column of the group */
	uint32_t common_columns; /* 0 if a group would not pay */
};

/* Leaves the common grams selected, and fills in `is_in_group` for each block. */
struct group_layout group_lay_out(const struct group_request *request, struct common_grams *common,
				  bool *is_in_group);

#endif
