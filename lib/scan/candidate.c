#include "scan/candidate.h"

#include <assert.h>

void candidate_reset(struct candidate *candidate)
{
	byte_source_unref(candidate->source);
	candidate->ranges.size = 0;
	*candidate = (struct candidate){ .ranges = candidate->ranges };
}

void candidate_release(struct candidate *candidate)
{
	candidate_reset(candidate);
	buffer_release(&candidate->ranges);
}

void candidate_make_notice(struct candidate *candidate, enum fsieve_notice notice, int error)
{
	candidate->is_notice = true;
	candidate->notice = notice;
	candidate->error = error;
}

int candidate_read_whole(struct candidate *candidate)
{
	const struct candidate_range all = { .end = TEXT_END };

	candidate->is_indexed = candidate->file.is_decoded = false;
	candidate->file.length = candidate->version.size;
	candidate->coding = (struct file_coding){ 0 };
	candidate->binary_from = NOT_BINARY;
	candidate->restart_count = 0;
	candidate->ranges.size = 0;
	return buffer_append(&candidate->ranges, &all, sizeof all);
}

int candidate_make_source(struct candidate *candidate)
{
	return candidate->source ? 0 : tree_source(candidate->tree, &candidate->source);
}

int candidate_open(struct candidate *candidate)
{
	int error = candidate_make_source(candidate);

	if (!error)
		error = byte_source_open(candidate->source, READ_RANDOM);
	if (error || file_version_equal(&candidate->source->version, &candidate->version))
		return error;
	candidate->version = candidate->source->version;
	return candidate_read_whole(candidate);
}

static uint32_t restarts_up_to(const struct candidate *candidate, uint64_t offset)
{
	return segment_restarts_up_to(candidate->segment, candidate->first_restart,
				      candidate->restart_count, offset);
}

uint64_t candidate_restart_after(const struct candidate *candidate, uint64_t offset)
{
	const uint32_t position = restarts_up_to(candidate, offset - 1);
	struct stored_restart restart;

	if (position == candidate->restart_count ||
	    !segment_restart(candidate->segment, candidate->first_restart + position, NULL,
			     &restart))
		return TEXT_END;
	return restart.text_offset < offset ? TEXT_END : restart.text_offset;
}

/* Leaves the point as it is if there is none at this position. */
static void get_restart(const struct candidate *candidate, uint32_t position,
			struct restart_point *point)
{
	struct stored_restart restart;

	if (position < candidate->restart_count &&
	    segment_restart(candidate->segment, candidate->first_restart + position, NULL,
			    &restart))
		*point =
			(struct restart_point){ restart.text_offset, restart.file_offset, NULL, 0 };
}

struct restart_span candidate_restarts_around(const struct candidate *candidate, uint64_t offset)
{
	const struct restart_span whole = { .after = { candidate->file.length,
						       candidate->version.size, NULL, 0 } };
	const uint32_t position = restarts_up_to(candidate, offset);
	struct restart_span span = whole;

	get_restart(candidate, position - 1, &span.before);
	get_restart(candidate, position, &span.after);
	return span.before.text_offset <= offset && offset < span.after.text_offset &&
			       span.before.file_offset <= span.after.file_offset
		       ? span
		       : whole;
}

struct text_locator candidate_locate(const struct candidate *candidate, struct decode_rule rule,
				     uint64_t offset)
{
	struct text_locator locator = {
		.input = { .source = candidate->source },
		.file_number = candidate->number,
		.decode = candidate->is_indexed ? candidate->file.is_decoded
						: source_needs_decoder(rule, candidate->source),
		.coding = candidate->coding
	};
	const uint32_t before = restarts_up_to(candidate, offset);
	struct stored_restart restart;

	/* Offsets and restart points from an index hold only for the version that it saw. */
	assert(!candidate->is_indexed ||
	       file_version_equal(&candidate->source->version, &candidate->version));
	if (before &&
	    segment_restart(candidate->segment, candidate->first_restart + before - 1, NULL,
			    &restart) &&
	    restart.text_offset <= offset) {
		locator.point =
			(struct restart_point){ restart.text_offset, restart.file_offset, NULL, 0 };
		locator.segment = candidate->segment;
		locator.first_restart = candidate->first_restart;
		locator.restart = candidate->first_restart + before - 1;
	}
	return locator;
}
