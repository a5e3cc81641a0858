/* What one thread of a parallel read takes at a time: many small tasks, or some of a large file. */
#ifndef LIB_SCAN_SCAN_JOB_H
#define LIB_SCAN_SCAN_JOB_H

#include "format/timestamp.h"
#include "scan/results.h"
#include "scan/text_cursor.h"

enum {
	BATCHED_SIZE_MAX = 256 << 10, /* what is no larger is read in a batch */
	JOB_BYTES = 512 << 10	      /* a job is full once it has this much to read */
};

/* Some of one file, or a notice. */
struct scan_task {
	enum {
		TASK_NOTICE,
		TASK_NOTHING,
		TASK_SMALL_FILE,  /* all of a source that is not open, in the batch */
		TASK_SMALL_RANGE, /* in the batch */
		TASK_WINDOW,	  /* through the read window */
		TASK_SEQUENTIAL /* all of a source that may not be open, through the read window */
	} type;
	bool first, last; /* of its file */
	bool may_block;
	bool waits_for_turn; /* so as to go on with the decoder that the job before leaves */
	bool may_be_archive, only_if_archive, shares_descriptor; /* as in struct candidate */
	enum fsieve_notice notice;
	int error;
	struct fsieve_file file; /* but for its path */
	size_t path_at;
	uint64_t binary_from;
	uint64_t mtime;

	struct text_locator locator; /* the task holds a reference to its source, if it has one */
	struct bounds bounds;
	uint64_t line; /* newlines before it, or POSITION_UNKNOWN if it follows the last task */
	struct timestamp inherited; /* the last before it */
	const uint32_t *alternatives;
	uint32_t alternative_count;
};

static inline bool scan_task_is_batched(const struct scan_task *task)
{
	return task->type == TASK_SMALL_FILE || task->type == TASK_SMALL_RANGE;
}

/* Zeroed, it is empty. */
struct scan_job {
	struct buffer tasks, paths;
	size_t batched_tasks, open_files;
	uint64_t bytes;
	bool has_stream; /* its last range is a member's */
};

static inline size_t scan_job_count(const struct scan_job *job)
{
	return BUFFER_COUNT(&job->tasks, struct scan_task);
}

static inline struct scan_task *scan_job_task(const struct scan_job *job, size_t index)
{
	return &BUFFER_ITEMS(&job->tasks, struct scan_task)[index];
}

/* Copies the task and its file's path, and takes a reference to its source. */
int scan_job_add(struct scan_job *job, const struct scan_task *task);
bool scan_job_is_full(const struct scan_job *job);
/* Whether a full one could still take a task that is not batched and needs no descriptor. */
bool scan_job_has_room(const struct scan_job *job);
void scan_job_clear(struct scan_job *job);
void scan_job_release(struct scan_job *job);

#endif
