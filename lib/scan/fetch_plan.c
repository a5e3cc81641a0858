#include "scan/fetch_plan.h"

#include <sys/param.h>

enum {
	GAP_MAX = 128 << 10, /* fetching this much in vain is cheaper than another request */
	OVERRUN = 17 << 10,  /* a decoder takes its input in slices, and looks at the next header */
	MEMBER_OVERRUN = 96 << 10, /* through an archive, each of its reads is filled too */
	UNEVENNESS = 8		   /* one part in so many of the way between two restart points */
};

static uint64_t first_needed(const struct candidate *candidate, uint64_t text_offset)
{
	return candidate->file.is_decoded
		       ? candidate_restarts_around(candidate, text_offset).before.file_offset
		       : text_offset;
}

/* A decoder gives no text of a compressed block before it has all of it. */
static uint64_t usual_block_size(unsigned compression)
{
	return compression == COMPRESSION_GZIP	? 48 << 10
	       : compression == COMPRESSION_LZ4 ? 4 << 20
						: 256 << 10;
}

/* Between two restart points it is an estimate. One that falls short costs another request. */
static uint64_t end_needed(const struct candidate *candidate, uint64_t text_end)
{
	const uint64_t size = candidate->version.size;

	if (!candidate->file.is_decoded || text_end >= candidate->file.length || !text_end)
		return text_end < candidate->file.length ? text_end : size;

	const struct restart_span span = candidate_restarts_around(candidate, text_end - 1);
	const uint64_t bytes = span.after.file_offset - span.before.file_offset;
	const double share = (double)(text_end - span.before.text_offset) /
			     (double)(span.after.text_offset - span.before.text_offset);
	const uint64_t estimate = (uint64_t)(share * (double)bytes) + bytes / UNEVENNESS +
				  usual_block_size(candidate->coding.compression);

	return MIN(span.before.file_offset + MIN(estimate, bytes) + OVERRUN, size);
}

static uint64_t start_of_next(const struct fetch_plan *plan, const struct candidate *candidate)
{
	return first_needed(candidate, candidate_range_at(candidate, plan->next_range)->start);
}

/* Takes the next range, and all that follow it closely. */
static void merge_ranges(struct fetch_plan *plan, const struct candidate *candidate)
{
	plan->offset = plan->end = start_of_next(plan, candidate);
	do {
		const uint64_t end = end_needed(
			candidate, candidate_range_at(candidate, plan->next_range++)->end);

		plan->end = MAX(plan->end, end);
	} while (plan->next_range < candidate_range_count(candidate) &&
		 start_of_next(plan, candidate) <= plan->end + GAP_MAX);
}

static bool lacks_bytes(const struct fetch_plan *plan, const struct candidate *candidate,
			uint64_t text_offset)
{
	if (plan->offset < plan->end)
		return plan->offset < end_needed(candidate, text_offset);
	return plan->next_range < candidate_range_count(candidate) &&
	       candidate_range_at(candidate, plan->next_range)->start < text_offset;
}

static uint64_t request_count(uint64_t bytes)
{
	return (bytes + FETCH_MAX - 1) / FETCH_MAX;
}

struct fetch_cost fetch_plan_advance(struct fetch_plan *plan, const struct candidate *candidate,
				     uint64_t text_offset)
{
	const uint64_t needed = end_needed(candidate, text_offset);
	struct fetch_cost cost = { 0 };

	while (lacks_bytes(plan, candidate, text_offset)) {
		if (plan->offset == plan->end) {
			merge_ranges(plan, candidate);
			continue;
		}

		const uint64_t requests = request_count(MIN(needed, plan->end) - plan->offset);
		const uint64_t bytes = MIN(requests * FETCH_MAX, plan->end - plan->offset);

		byte_source_advise(candidate->source, ADVICE_WILL_NEED, plan->offset, bytes);
		plan->offset += bytes;
		cost.requests += requests;
		cost.bytes += bytes;
	}
	return cost;
}

struct fetch_cost fetch_plan_cost(const struct candidate *candidate)
{
	struct fetch_plan plan = { 0 };
	struct fetch_cost cost = { 0 };

	while (plan.next_range < candidate_range_count(candidate)) {
		merge_ranges(&plan, candidate);
		cost.requests += request_count(plan.end - plan.offset);
		cost.bytes += plan.end - plan.offset;
	}
	return cost;
}

struct fetch_cost member_fetches_advance(struct member_fetches *fetches,
					 const struct candidate *candidate, uint64_t text_start,
					 uint64_t text_end)
{
	struct byte_source *member = candidate->source, *object = candidate->remote_archive;
	const uint64_t first =
		byte_source_find_start(member, first_needed(candidate, text_start)).file_offset;
	const uint64_t last = MAX(end_needed(candidate, text_end), 1) - 1;
	const uint64_t end = MIN(byte_source_find_start(member, last).file_end + MEMBER_OVERRUN,
				 object->version.size);
	const bool follows = fetches->end && first <= fetches->end + GAP_MAX;
	const uint64_t start = follows ? fetches->end : first;

	if (end <= start)
		return (struct fetch_cost){ 0 };
	fetches->size = MIN(MAX(end - start, follows ? MIN(2 * fetches->size, FETCH_MAX) : 0),
			    object->version.size - start);
	fetches->end = start + fetches->size;
	if (!fetches->only_counts)
		byte_source_advise(object, ADVICE_WILL_NEED, start, fetches->size);
	return (struct fetch_cost){ request_count(fetches->size), fetches->size };
}
