#include "scan/scan_dispatch.h"

#include <errno.h>
#include <sys/param.h>

enum {
	PLAIN_SHARE = 2 << 20,	 /* how much of a long range one job takes */
	DECODED_SHARE = 4 << 20, /* the same, up to the next restart point */
	BZIP2_SHARE = 16 << 20,
	SKIPPED_MAX = 8 << 20 /* rather than decode more again, a job waits for the one before */
};

/* A job's fetches are all in flight together, so it takes far more of remote files: up to one of
 * these. */
enum {
	REMOTE_JOB_REQUESTS = 32,
	REMOTE_JOB_FETCHED = 8 << 20,
	REMOTE_JOB_TEXT = 32 << 20
};

static int add_task(const struct scan_dispatcher *dispatcher, struct scan_job *job,
		    struct scan_task *task)
{
	const struct candidate *candidate = &dispatcher->files->candidate;

	task->file = candidate->file;
	task->binary_from = candidate->binary_from;
	task->mtime = candidate->version.mtime;
	task->may_be_archive = candidate->may_be_archive;
	task->only_if_archive = candidate->only_if_archive;
	task->shares_descriptor = candidate->shares_descriptor;
	task->locator.input.source = candidate->source;
	task->locator.file_number = candidate->number;
	return scan_job_add(job, task);
}

static uint64_t range_end(const struct candidate *candidate, const struct candidate_range *range)
{
	const uint64_t end = range->end == TEXT_END ? candidate->file.length : range->end;

	return end > range->start ? end : range->start;
}

/* A job reads on to the next line end, which in bzip2 costs most of another block. So its jobs are
 * larger while there are enough for every thread. */
static uint64_t decoded_share(const struct scan_dispatcher *dispatcher, uint64_t left)
{
	return dispatcher->files->candidate.coding.compression == COMPRESSION_BZIP2 &&
			       left / BZIP2_SHARE >= dispatcher->shared->search->threads
		       ? BZIP2_SHARE
		       : DECODED_SHARE;
}

static bool is_member(const struct candidate *candidate)
{
	return candidate->file.archive_size;
}

/* The first offset from `cut` on at which a compressed member can be entered, or its end. */
static uint64_t next_entrance(struct byte_source *source, uint64_t cut, uint64_t end)
{
	const struct read_start start = byte_source_find_start(source, cut);

	while (start.skipped && cut + 1 < end) {
		const uint64_t middle = cut + (end - cut) / 2;

		if (byte_source_find_start(source, middle).file_offset == start.file_offset)
			cut = middle;
		else
			end = middle;
	}
	return start.skipped ? end : cut;
}

/* Where to cut a long range so that another thread can take the rest, or TEXT_END. A hole is never
 * cut, so that one thread can skip all of it. */
static uint64_t choose_cut(const struct scan_dispatcher *dispatcher, bool decode, uint64_t start,
			   uint64_t end)
{
	const struct candidate *candidate = &dispatcher->files->candidate;
	uint64_t cut = decode ? candidate_restart_after(
					candidate, start + decoded_share(dispatcher, end - start))
			      : start + PLAIN_SHARE;

	if (!decode && cut < end && is_member(candidate))
		cut = next_entrance(candidate->source, cut, end);
	if (!decode && cut < end)
		cut = byte_source_next_data(candidate->source, cut);
	return cut < end ? cut : TEXT_END;
}

/* Starts fetching what a task needs, and tells how much that fills a job. */
static uint64_t fetch_for_task(struct scan_dispatcher *dispatcher, uint64_t text_start,
			       uint64_t text_end, uint64_t text_size)
{
	const struct candidate *candidate = &dispatcher->files->candidate;
	const struct fetch_cost cost =
		candidate->remote_archive
			? member_fetches_advance(&dispatcher->member_fetches, candidate, text_start,
						 text_end)
			: fetch_plan_advance(&dispatcher->fetch_plan, candidate, text_end);

	return MAX(MAX(cost.requests * (JOB_BYTES / REMOTE_JOB_REQUESTS),
		       cost.bytes / (REMOTE_JOB_FETCHED / JOB_BYTES)),
		   text_size / (REMOTE_JOB_TEXT / JOB_BYTES));
}

static void note_stream(struct scan_dispatcher *dispatcher, struct read_start last_byte)
{
	dispatcher->is_within_stream = last_byte.skipped;
	dispatcher->stream_offset = last_byte.file_offset;
}

/* Adds the next task of an open file. 1 if the job should go without it. */
static int dispatch_range(struct scan_dispatcher *dispatcher, struct scan_job *job)
{
	const struct candidate *candidate = &dispatcher->files->candidate;
	const struct candidate_range *range = candidate_range_at(candidate, dispatcher->next_range);
	const bool resumes = dispatcher->next_offset != 0,
		   first = !dispatcher->next_range && !resumes;
	const uint64_t start = resumes ? dispatcher->next_offset : range->start;
	const uint64_t end = range_end(candidate, range);
	struct text_locator *locator = &dispatcher->locator;

	if (first || locator->decode)
		*locator =
			candidate_locate(candidate, dispatcher->shared->search->decode_rule, start);
	/* Another thread would have to decode again what this one has just been through. */
	const bool shares_decode = locator->decode && !first && !resumes &&
				   locator->point.text_offset < dispatcher->decoded_to;

	const struct read_start entrance = byte_source_find_start(
		candidate->source, locator->decode ? locator->point.file_offset : start);
	const bool shares_stream = entrance.skipped && !resumes && dispatcher->is_within_stream &&
				   (candidate->shares_descriptor || !first) &&
				   entrance.file_offset <= dispatcher->stream_offset;

	if (scan_job_is_full(job) && !shares_decode && !(shares_stream && scan_job_has_room(job)))
		return 1;

	const uint64_t cut = choose_cut(dispatcher, locator->decode, start, end);
	const bool is_remote = candidate_is_remote(candidate) || candidate->remote_archive;
	const bool is_small = !is_remote && !is_member(candidate) && !locator->decode && !resumes &&
			      range->end - start <= BATCHED_SIZE_MAX;
	struct scan_task task = {
		.type = is_small ? TASK_SMALL_RANGE : TASK_WINDOW,
		.first = first,
		.waits_for_turn =
			shares_stream && !job->has_stream && entrance.skipped > SKIPPED_MAX,
		.last = cut == TEXT_END &&
			dispatcher->next_range + 1 == candidate_range_count(candidate),
		.locator = *locator,
		.bounds = { start, resumes, cut, range->end },
		.line = resumes ? POSITION_UNKNOWN : range->line,
		.inherited = resumes ? (struct timestamp){ .kind = TIMESTAMP_UNKNOWN }
				     : range->inherited,
		.alternatives = range->alternatives,
		.alternative_count = range->alternative_count,
	};

	dispatcher->decoded_to = cut == TEXT_END ? end : cut;

	const uint64_t size = (shares_stream ? 0 : entrance.skipped) + dispatcher->decoded_to -
			      (locator->decode ? locator->point.text_offset : start);

	job->bytes +=
		is_remote ? fetch_for_task(dispatcher, start, dispatcher->decoded_to, size) : size;
	dispatcher->next_offset = cut == TEXT_END ? 0 : cut;
	dispatcher->next_range += cut == TEXT_END;
	dispatcher->is_within_file = !task.last;
	job->has_stream = is_member(candidate);
	if (is_member(candidate))
		note_stream(dispatcher,
			    locator->decode ? entrance
					    : byte_source_find_start(candidate->source,
								     dispatcher->decoded_to - 1));
	return add_task(dispatcher, job, &task);
}

static bool is_small_and_whole(const struct candidate *candidate)
{
	const struct candidate_range *range = candidate_range_at(candidate, 0);

	return !candidate_is_remote(candidate) &&
	       !(candidate->source && candidate->source->is_open) &&
	       candidate->version.size <= BATCHED_SIZE_MAX && range->start == 0 &&
	       range->end >= candidate->file.length;
}

/* Adds the candidate as one task, or opens it and leaves it to dispatch_range(). */
static int dispatch_candidate(struct scan_dispatcher *dispatcher, struct scan_job *job)
{
	struct candidate *candidate = &dispatcher->files->candidate;
	struct scan_task task = { .first = true,
				  .last = true,
				  .notice = candidate->notice,
				  .error = candidate->error,
				  .bounds = WHOLE_TEXT };

	dispatcher->fetch_plan = (struct fetch_plan){ 0 };
	if (candidate->source && !candidate->shares_descriptor)
		dispatcher->member_fetches = (struct member_fetches){ 0 };
	dispatcher->is_within_stream &= is_member(candidate);
	if (candidate->is_notice) {
		task.type = TASK_NOTICE;
	} else if (!candidate->ranges.size) {
		task.type = TASK_NOTHING;
	} else if (candidate_is_remote(candidate) &&
		   (!candidate->is_indexed || candidate->may_be_archive)) {
		/* To cut it up, this thread would have to wait for its first bytes. */
		if (candidate_open(candidate))
			return -ENOMEM;
		task.type = TASK_SEQUENTIAL;
		job->bytes += fetch_for_task(dispatcher, 0, TEXT_END, 0);
	} else if (candidate->access != ACCESS_FILE ||
		   (candidate->may_be_archive && !is_small_and_whole(candidate))) {
		task.type = TASK_SEQUENTIAL;
		task.may_block = candidate->access == ACCESS_STREAM;
		job->bytes += task.may_block ? JOB_BYTES : candidate->file.length;
	} else if (is_small_and_whole(candidate)) {
		task.type = TASK_SMALL_FILE;
		task.bounds.end = candidate->version.size;
		task.alternatives = candidate_range_at(candidate, 0)->alternatives;
		task.alternative_count = candidate_range_at(candidate, 0)->alternative_count;
		job->bytes += candidate->version.size;
	} else {
		task.error = candidate_open(candidate);
		dispatcher->is_within_file = !task.error;
		dispatcher->next_range = dispatcher->next_offset = 0;
		if (!task.error || task.error == -ENOMEM)
			return task.error;
		task.type = TASK_NOTHING;
	}
	if ((task.type == TASK_SEQUENTIAL || task.type == TASK_SMALL_FILE) &&
	    candidate_make_source(candidate))
		return -ENOMEM;
	return add_task(dispatcher, job, &task);
}

static int poll_progress(struct scan_dispatcher *dispatcher)
{
	const struct search *search = dispatcher->shared->search;

	if (!search->options->progress)
		return 0;
	pthread_mutex_lock(&dispatcher->shared->callbacks);

	const int error = options_progress(search->options, &search->report);

	pthread_mutex_unlock(&dispatcher->shared->callbacks);
	return error;
}

static int continue_file(struct scan_dispatcher *dispatcher, struct scan_job *job)
{
	if (dispatcher->shared->skipped_file != dispatcher->files->candidate.number)
		return dispatch_range(dispatcher, job);
	dispatcher->is_within_file = false;
	return add_task(dispatcher, job, &(struct scan_task){ .type = TASK_NOTHING, .last = true });
}

int scan_dispatcher_take(struct scan_dispatcher *dispatcher, struct scan_job *job,
			 const struct channel *channel)
{
	int result = poll_progress(dispatcher);

	while (!result) {
		if (dispatcher->is_within_file) {
			result = continue_file(dispatcher, job);
			continue;
		}
		if (scan_job_is_full(job) &&
		    !(dispatcher->is_within_stream && scan_job_has_room(job)))
			break;
		result = file_iterator_next(dispatcher->files);
		if (result == FILES_END)
			return job->tasks.size ? PIPELINE_LAST_JOB : PIPELINE_NO_JOB;
		if (result == FILES_FOUND)
			result = dispatch_candidate(dispatcher, job);
		else if (result == FILES_PAUSE && !job->tasks.size && !channel_stopped(channel))
			result = poll_progress(dispatcher);
	}
	return result < 0 ? result : PIPELINE_JOB;
}
