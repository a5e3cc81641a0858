/* Decides what to read of each file, and counts it. Every doubt ends in reading all of it. */
#ifndef LIB_SCAN_RANGE_SELECTION_H
#define LIB_SCAN_RANGE_SELECTION_H

#include "query/entry_lookup.h"
#include "query/moved_files.h"
#include "scan/argument_walk.h"
#include "scan/candidate.h"

struct range_selector {
	struct search *search;
	struct open_indexes *indexes;
	const struct argument_walk *walk;
	struct open_index *open_index; /* that is being asked about the file at hand */
	struct moved_files moved_files;
	uint64_t lines_before, lines_after; /* of context */
	bool needs_times;		    /* even with no window */
	struct window_filter window_filter;
	struct buffer scratch;
};

/* Begins a candidate that has been reset, for the entry that the walk gave last. */
int select_entry(struct range_selector *selector, const struct tree_entry *entry,
		 struct candidate *candidate, struct entry_lookup *lookup);
/* Either of these completes it. */
int select_ranges(struct range_selector *selector, const struct tree_entry *entry,
		  struct candidate *candidate, struct entry_lookup *lookup);
int select_whole_file(struct range_selector *selector, const struct tree_entry *entry,
		      struct candidate *candidate, const struct entry_lookup *lookup);

/* What an index knows of a member of an archive. */
struct member_selection {
	bool is_indexed;
	struct entry_lookup lookup; /* with what an entry would say of its text */
	struct file_blocks blocks;
	bool shares_block, is_block_counted;
};

/* Completes a candidate that has its file and version. */
int select_member_ranges(struct range_selector *selector, struct candidate *candidate,
			 struct member_selection *member);
/* The blocks outside of which no line is selected; NULL if there are none such. */
int select_block_set(struct range_selector *selector, size_t snapshot,
		     const struct block_set **out);

void count_candidate(uint64_t *figures, const struct candidate *candidate, bool stale);

#endif
