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

/* Has an open candidate's source fetch what the text before this offset needs, if it has not yet.
 */
struct fetch_cost fetch_plan_advance(struct fetch_plan *plan, const struct candidate *candidate,
				     uint64_t text_offset);

/* Of reading all the ranges. It fetches nothing. */
struct fetch_cost fetch_plan_cost(const struct candidate *candidate);

#endif
