/* Turns the admitted blocks of one file into the ranges of its text that have to be read. */
#ifndef LIB_QUERY_CANDIDATE_RANGES_H
#define LIB_QUERY_CANDIDATE_RANGES_H

#include "base/options.h"
#include "query/block_set.h"
#include "query/block_times.h"

struct candidate_range {
	uint64_t start, end; /* the end may be TEXT_END */
	uint64_t line;	     /* newlines before it */
	const uint32_t *alternatives;
	uint32_t alternative_count;
	struct timestamp inherited; /* the last before it */
};

struct range_request {
	struct file_blocks *blocks;
	uint64_t usable; /* the blocks from this one on are void, and their text unknown */
	bool has_tail;	 /* there is text after the usable blocks */
	const struct block_set *block_set; /* NULL admits every block */
	uint64_t lines_before, lines_after;

	bool has_window;
	bool uses_times; /* they are wanted, and were stored as the search would read them */
	struct window_filter *window_filter; /* if both */
};

/* Appends to `ranges`, in order and merged, and counts the blocks in the report. 0, -ENOMEM, or
 * FSIEVE_E_DAMAGED. */
int candidate_ranges_find(const struct range_request *request, struct buffer *ranges,
			  fsieve_report *report);

#endif
