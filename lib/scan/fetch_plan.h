/* Which bytes of a remote file the ranges of a candidate need, merged where they are close.
 * Fetching them ahead of the reads is what keeps many requests in flight. */
#ifndef LIB_SCAN_FETCH_PLAN_H
#define LIB_SCAN_FETCH_PLAN_H

#include "scan/candidate.h"

/* Zeroed, it stands at the start of a candidate. */
struct fetch_plan {
	size_t next_range;
	uint64_t offset, end; /* in the file: what is left to fetch for the ranges before that */
};

struct fetch_cost {
	uint64_t requests, bytes;
};

static inline bool candidate_is_remote(const struct candidate *candidate)
{
	return candidate->version.ctime == CTIME_OF_OBJECT && candidate->access == ACCESS_FILE &&
	       !candidate->file.archive_size;
}

static inline void count_fetches(uint64_t *figures, struct fetch_cost cost)
{
	figures[FSIEVE_FETCH_REQUESTS] += cost.requests;
	figures[FSIEVE_FETCH_BYTES] += cost.bytes;
}

/* Has an open candidate's source fetch what the text before this offset needs, if it has not yet.
 */
struct fetch_cost fetch_plan_advance(struct fetch_plan *plan, const struct candidate *candidate,
				     uint64_t text_offset);

/* Of reading all the ranges. It fetches nothing. */
struct fetch_cost fetch_plan_cost(const struct candidate *candidate);

/* The members of a remote archive come one at a time, so their ranges cannot be merged. Instead a
 * fetch that follows closely on the last is made longer. Zeroed for each archive. */
struct member_fetches {
	uint64_t end, size; /* of the last */
	bool only_counts;
};

/* For some of the text of a candidate that has a `remote_archive`, in order. */
struct fetch_cost member_fetches_advance(struct member_fetches *fetches,
					 const struct candidate *candidate, uint64_t text_start,
					 uint64_t text_end);

#endif
