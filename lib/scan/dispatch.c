#include "scan/job.h"

#include <errno.h>
#include <string.h>

enum {
	PARTS_MAX = 1024,
	OPEN_FILES_MAX = THREAD_DESCRIPTORS - 4,
	PLAIN_SHARE = 2 << 20,	/* how much of a long passage one job takes */
	DECODED_SHARE = 4 << 20 /* the same, up to the next restart point */
};

void feed_job_clear(struct feed_job *job)
{
	for (size_t i = 0; i < BUFFER_COUNT(&job->parts, struct part); i++)
		shared_file_drop(BUFFER_ITEMS(&job->parts, struct part)[i].opened);
	job->parts.size = job->paths.size = 0;
	job->fetches = job->open_files = job->bytes = 0;
}

static int add_part(const struct feeding *feeding, struct feed_job *job, struct part *part)
{
	const struct candidate *candidate = &feeding->scan->candidate;
	const size_t count = BUFFER_COUNT(&job->parts, struct part);
	const struct part *before =
		count ? &BUFFER_ITEMS(&job->parts, struct part)[count - 1] : NULL;
	const bool is_new = !before || part->first;

	part->file = candidate->file;
	part->binary_from = candidate->binary_from;
	part->origin.file = feeding->scan->report.figures[FSIEVE_FILES];
	part->path_at = is_new ? job->paths.size : before->path_at;
	if ((is_new && buffer_append(&job->paths, part->file.path, strlen(part->file.path) + 1)) ||
	    buffer_append(&job->parts, part, sizeof *part))
		return -ENOMEM;
	shared_file_hold(part->opened);
	job->open_files += is_new && part->opened;
	job->fetches += part_is_fetched(part);
	return 0;
}

static const struct passage *passage_at(const struct candidate *candidate, size_t index)
{
	return &BUFFER_ITEMS(&candidate->passages, struct passage)[index];
}

static uint64_t passage_end(const struct candidate *candidate, const struct passage *passage)
{
	const uint64_t end = passage->end == TEXT_END ? candidate->file.length : passage->end;

	return end > passage->start ? end : passage->start;
}

/* Where to cut a long passage so that another thread can take the rest, or TEXT_END. */
static uint64_t choose_cut(const struct candidate *candidate, const struct origin *origin,
			   uint64_t start, uint64_t end)
{
	const uint64_t cut = origin->decode
				     ? candidate_restart_after(candidate, start + DECODED_SHARE)
				     : start + PLAIN_SHARE;

	return cut < end ? cut : TEXT_END;
}

static bool is_full(const struct feed_job *job)
{
	return job->bytes >= BATCH_BYTES || job->fetches == READER_BATCH_MAX ||
	       job->open_files == OPEN_FILES_MAX ||
	       BUFFER_COUNT(&job->parts, struct part) >= PARTS_MAX;
}

/* Deals out the next part of an open file. 1 if the job should go without it. */
static int deal_passage(struct feeding *feeding, struct feed_job *job)
{
	const struct candidate *candidate = &feeding->scan->candidate;
	const struct passage *passage = passage_at(candidate, feeding->next_passage);
	const bool resumes = feeding->next_offset != 0, first = !feeding->next_passage && !resumes;
	const uint64_t start = resumes ? feeding->next_offset : passage->start;
	const uint64_t end = passage_end(candidate, passage);
	struct origin *origin = &feeding->origin;

	if (first || origin->decode)
		*origin = candidate_origin(feeding->scan, candidate, start);
	/* Another thread would have to decode again what this one has just been through. */
	const bool shares_decode = origin->decode && !first && !resumes &&
				   origin->point.text_offset < feeding->decoded_to;

	if (is_full(job) && !shares_decode)
		return 1;

	const uint64_t cut = choose_cut(candidate, origin, start, end);
	const bool is_small = !origin->decode && !resumes && passage->end - start <= FETCH_MAX;
	struct part part = {
		.type = is_small ? PART_SMALL_PASSAGE : PART_STRETCH,
		.first = first,
		.last = cut == TEXT_END &&
			feeding->next_passage + 1 ==
				BUFFER_COUNT(&candidate->passages, struct passage),
		.opened = candidate->opened,
		.origin = *origin,
		.bounds = { start, resumes, cut, passage->end },
		.line = resumes ? FEED_UNKNOWN : passage->line,
		.alternatives = passage->alternatives,
		.alternative_count = passage->alternative_count,
	};

	feeding->decoded_to = cut == TEXT_END ? end : cut;
	job->bytes += feeding->decoded_to - (origin->decode ? origin->point.text_offset : start);
	feeding->next_offset = cut == TEXT_END ? 0 : cut;
	feeding->next_passage += cut == TEXT_END;
	feeding->dealing = !part.last;
	return add_part(feeding, job, &part);
}

static bool is_small_and_whole(const struct candidate *candidate)
{
	const struct passage *passage = passage_at(candidate, 0);

	return !candidate->opened && candidate->identity.size <= FETCH_MAX && passage->start == 0 &&
	       passage->end >= candidate->file.length;
}

/* Adds the candidate as one part, or opens it and leaves it to deal_passage(). */
static int deal_candidate(struct feeding *feeding, struct feed_job *job)
{
	struct candidate *candidate = &feeding->scan->candidate;
	struct part part = { .first = true,
			     .last = true,
			     .notice = candidate->notice,
			     .error = candidate->error,
			     .origin = { .fd = -1 },
			     .bounds = { 0, false, TEXT_END, TEXT_END } };

	if (candidate->is_notice) {
		part.type = PART_NOTICE;
	} else if (!candidate->passages.size) {
		part.type = PART_NOTHING;
	} else if (candidate->access != ACCESS_FILE) {
		part.type = PART_UNSIZED;
		part.may_block = candidate->access != ACCESS_VOLATILE;
		part.origin.fd = candidate->access == ACCESS_STREAM ? candidate->stream : -1;
		job->bytes += part.may_block ? BATCH_BYTES : 0;
	} else if (is_small_and_whole(candidate)) {
		part.type = PART_SMALL_FILE;
		part.bounds.end = candidate->identity.size;
		part.alternatives = passage_at(candidate, 0)->alternatives;
		part.alternative_count = passage_at(candidate, 0)->alternative_count;
		job->bytes += candidate->identity.size;
	} else {
		part.error = candidate_open(candidate);
		feeding->dealing = !part.error;
		feeding->next_passage = feeding->next_offset = 0;
		if (!part.error || part.error == -ENOMEM)
			return part.error;
		part.type = PART_NOTHING;
	}
	return add_part(feeding, job, &part);
}

static int poll_progress(struct feeding *feeding)
{
	if (!feeding->scan->options->progress)
		return 0;
	pthread_mutex_lock(&feeding->callbacks);

	const int error = options_progress(feeding->scan->options, &feeding->scan->report);

	pthread_mutex_unlock(&feeding->callbacks);
	return error;
}

static int deal_on(struct feeding *feeding, struct feed_job *job)
{
	if (feeding->skipped_file != feeding->scan->report.figures[FSIEVE_FILES])
		return deal_passage(feeding, job);
	feeding->dealing = false;
	return add_part(feeding, job, &(struct part){ .type = PART_NOTHING, .last = true });
}

int parts_deal(struct feeding *feeding, struct feed_job *job, const struct lane *lane)
{
	int result = poll_progress(feeding);

	while (!result) {
		if (feeding->dealing) {
			result = deal_on(feeding, job);
			continue;
		}
		if (is_full(job))
			break;
		result = candidates_next(feeding->scan);
		if (result == CANDIDATES_END)
			return job->parts.size ? PIPELINE_LAST_JOB : PIPELINE_NO_JOB;
		if (result == CANDIDATE_FOUND)
			result = deal_candidate(feeding, job);
		else if (result == CANDIDATES_PAUSE && !job->parts.size && !lane_stopped(lane))
			result = poll_progress(feeding);
	}
	return result < 0 ? result : PIPELINE_JOB;
}
