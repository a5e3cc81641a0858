/* Cuts a scan's candidates into jobs, in order. */
#ifndef LIB_SCAN_SCAN_DISPATCH_H
#define LIB_SCAN_SCAN_DISPATCH_H

#include "base/pipeline.h"
#include "scan/fetch_plan.h"
#include "scan/file_iterator.h"
#include "scan/parallel_state.h"
#include "scan/scan_job.h"

/* A zeroed struct with the first two fields set is ready. */
struct scan_dispatcher {
	struct parallel_state *shared;
	struct file_iterator *files;

	/* How much of the candidate at hand has gone out. */
	bool is_within_file;
	size_t next_range;
	uint64_t next_offset; /* within that range, or 0 */
	uint64_t decoded_to;
	struct text_locator locator;
	struct fetch_plan fetch_plan;
	struct member_fetches member_fetches;

	/* If the last task ended amid an archive's compressed data: where in the file decoding has
	 * to start for that place. A member that starts there too is best read by the same thread.
	 */
	bool is_within_stream;
	uint64_t stream_offset;
};

/* A pipeline's `take`. */
int scan_dispatcher_take(struct scan_dispatcher *dispatcher, struct scan_job *job,
			 const struct channel *channel);

#endif
