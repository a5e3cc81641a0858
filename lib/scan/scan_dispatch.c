#include "scan/job.h"

#include <errno.h>
#include <string.h>

enum {
	TASKS_MAX = 1024,
	OPEN_FILES_MAX = THREAD_DESCRIPTORS - 4,
	PLAIN_SHARE = 2 << 20,	/* how much of a long passage one job takes */
	DECODED_SHARE = 4 << 20 /* the same, up to the next restart point */
};

void scan_job_clear(struct scan_job *job)
{
	for (size_t i = 0; i < BUFFER_COUNT(&job->tasks, struct task); i++)
		shared_file_drop(BUFFER_ITEMS(&job->tasks, struct task)[i].opened);
	job->tasks.size = job->paths.size = 0;
	job->fetches = job->open_files = job->bytes = 0;
}

static int add_task(const struct parallel_reader *reader, struct scan_job *job, struct task *task)
{
	const struct candidate *candidate = &reader->scan->candidate;
	const size_t count = BUFFER_COUNT(&job->tasks, struct task);
	const struct task *before =
		count ? &BUFFER_ITEMS(&job->tasks, struct task)[count - 1] : NULL;
	const bool is_new = !before || task->first;

	task->file = candidate->file;
	task->binary_from = candidate->binary_from;
	task->origin.file = reader->scan->report.figures[FSIEVE_FILES];
	task->path_at = is_new ? job->paths.size : before->path_at;
	if ((is_new && buffer_append(&job->paths, task->file.path, strlen(task->file.path) + 1)) ||
	    buffer_append(&job->tasks, task, sizeof *task))
		return -ENOMEM;
	shared_file_hold(task->opened);
	job->open_files += is_new && task->opened;
	job->fetches += task_is_fetched(task);
	return 0;
}

static const struct candidate_range *range_at(const struct candidate *candidate, size_t index)
{
	return &BUFFER_ITEMS(&candidate->ranges, struct candidate_range)[index];
}

static uint64_t range_end(const struct candidate *candidate, const struct candidate_range *range)
{
	const uint64_t end = range->end == TEXT_END ? candidate->file.length : range->end;

	return end > range->start ? end : range->start;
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

static bool is_full(const struct scan_job *job)
{
	return job->bytes >= BATCH_BYTES || job->fetches == READER_BATCH_MAX ||
	       job->open_files == OPEN_FILES_MAX ||
	       BUFFER_COUNT(&job->tasks, struct task) >= TASKS_MAX;
}

/* Deals out the next part of an open file. 1 if the job should go without it. */
static int dispatch_range(struct parallel_reader *reader, struct scan_job *job)
{
	const struct candidate *candidate = &reader->scan->candidate;
	const struct candidate_range *range = range_at(candidate, reader->next_range);
	const bool resumes = reader->next_offset != 0, first = !reader->next_range && !resumes;
	const uint64_t start = resumes ? reader->next_offset : range->start;
	const uint64_t end = range_end(candidate, range);
	struct origin *origin = &reader->origin;

	if (first || origin->decode)
		*origin = candidate_origin(reader->scan, candidate, start);
	/* Another thread would have to decode again what this one has just been through. */
	const bool shares_decode = origin->decode && !first && !resumes &&
				   origin->point.text_offset < reader->decoded_to;

	if (is_full(job) && !shares_decode)
		return 1;

	const uint64_t cut = choose_cut(candidate, origin, start, end);
	const bool is_small = !origin->decode && !resumes && range->end - start <= FETCH_MAX;
	struct task task = {
		.type = is_small ? TASK_SMALL_RANGE : TASK_WINDOW,
		.first = first,
		.last = cut == TEXT_END &&
			reader->next_range + 1 ==
				BUFFER_COUNT(&candidate->ranges, struct candidate_range),
		.opened = candidate->opened,
		.origin = *origin,
		.bounds = { start, resumes, cut, range->end },
		.line = resumes ? POSITION_UNKNOWN : range->line,
		.alternatives = range->alternatives,
		.alternative_count = range->alternative_count,
	};

	reader->decoded_to = cut == TEXT_END ? end : cut;
	job->bytes += reader->decoded_to - (origin->decode ? origin->point.text_offset : start);
	reader->next_offset = cut == TEXT_END ? 0 : cut;
	reader->next_range += cut == TEXT_END;
	reader->dispatching = !task.last;
	return add_task(reader, job, &task);
}

static bool is_small_and_whole(const struct candidate *candidate)
{
	const struct candidate_range *range = range_at(candidate, 0);

	return !candidate->opened && candidate->identity.size <= FETCH_MAX && range->start == 0 &&
	       range->end >= candidate->file.length;
}

/* Adds the candidate as one part, or opens it and leaves it to dispatch_range(). */
static int dispatch_candidate(struct parallel_reader *reader, struct scan_job *job)
{
	struct candidate *candidate = &reader->scan->candidate;
	struct task task = { .first = true,
			     .last = true,
			     .notice = candidate->notice,
			     .error = candidate->error,
			     .origin = { .fd = -1 },
			     .bounds = { 0, false, TEXT_END, TEXT_END } };

	if (candidate->is_notice) {
		task.type = TASK_NOTICE;
	} else if (!candidate->ranges.size) {
		task.type = TASK_NOTHING;
	} else if (candidate->access != ACCESS_FILE) {
		task.type = TASK_UNSIZED;
		task.may_block = candidate->access != ACCESS_VOLATILE;
		task.origin.fd = candidate->access == ACCESS_STREAM ? candidate->stream : -1;
		job->bytes += task.may_block ? BATCH_BYTES : 0;
	} else if (is_small_and_whole(candidate)) {
		task.type = TASK_SMALL_FILE;
		task.bounds.end = candidate->identity.size;
		task.alternatives = range_at(candidate, 0)->alternatives;
		task.alternative_count = range_at(candidate, 0)->alternative_count;
		job->bytes += candidate->identity.size;
	} else {
		task.error = candidate_open(candidate);
		reader->dispatching = !task.error;
		reader->next_range = reader->next_offset = 0;
		if (!task.error || task.error == -ENOMEM)
			return task.error;
		task.type = TASK_NOTHING;
	}
	return add_task(reader, job, &task);
}

static int poll_progress(struct parallel_reader *reader)
{
	if (!reader->scan->options->progress)
		return 0;
	pthread_mutex_lock(&reader->callbacks);

	const int error = options_progress(reader->scan->options, &reader->scan->report);

	pthread_mutex_unlock(&reader->callbacks);
	return error;
}

static int dispatch_on(struct parallel_reader *reader, struct scan_job *job)
{
	if (reader->skipped_file != reader->scan->report.figures[FSIEVE_FILES])
		return dispatch_range(reader, job);
	reader->dispatching = false;
	return add_task(reader, job, &(struct task){ .type = TASK_NOTHING, .last = true });
}

int dispatch_job(struct parallel_reader *reader, struct scan_job *job,
		 const struct channel *channel)
{
	int result = poll_progress(reader);

	while (!result) {
		if (reader->dispatching) {
			result = dispatch_on(reader, job);
			continue;
		}
		if (is_full(job))
			break;
		result = candidates_next(reader->scan);
		if (result == CANDIDATES_END)
			return job->tasks.size ? PIPELINE_LAST_JOB : PIPELINE_NO_JOB;
		if (result == CANDIDATE_FOUND)
			result = dispatch_candidate(reader, job);
		else if (result == CANDIDATES_PAUSE && !job->tasks.size &&
			 !channel_stopped(channel))
			result = poll_progress(reader);
	}
	return result < 0 ? result : PIPELINE_JOB;
}
