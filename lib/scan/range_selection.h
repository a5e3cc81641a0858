/* Decides what to read of each file, and counts it. Every doubt ends in reading all of it. */
#ifndef LIB_SCAN_RANGE_SELECTION_H
#define LIB_SCAN_RANGE_SELECTION_H

#include "scan/argument_walk.h"
#include "scan/candidate.h"

struct range_selector {
	struct search *search;
	const struct open_indexes *indexes;
	const struct argument_walk *walk;
	uint64_t lines_before, lines_after; /* of context */
	struct buffer scratch;
};

/* Fills in a candidate that has been reset, for the entry that the walk gave last. */
int select_ranges(struct range_selector *selector, const struct tree_entry *entry,
		  struct candidate *candidate);

#endif
