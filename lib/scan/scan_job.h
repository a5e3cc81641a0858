/*
 * The inside of a feed. parts.c deals candidates out as jobs, feeder.c reads a job, pieces.c has
 * its text digested, and feed.c delivers the notes that result.
 */
#ifndef LIB_SCAN_JOB_H
#define LIB_SCAN_JOB_H

#include "base/message.h"
#include "base/pipeline.h"
#include "scan/parallel_reader.h"
#include "scan/scan.h"

#include <pthread.h>

enum {
	FETCH_MAX = 256 << 10,	/* what is no larger is read in a batch */
	BATCH_BYTES = 512 << 10 /* a job is full once it has this much to read */
};

/* Some of one file, or a notice. */
struct task {
	enum {
		TASK_NOTICE,
		TASK_NOTHING,
		TASK_SMALL_FILE,  /* all of it, by path, in the batch */
		TASK_SMALL_RANGE, /* from `opened`, in the batch */
		TASK_WINDOW,	  /* from `opened`, through the cursor */
		TASK_UNSIZED	  /* all of it, by path or from `origin.fd`, through the cursor */
	} type;
	bool first, last;
	bool may_block;
	enum fsieve_notice notice;
	int error;
	struct fsieve_file file; /* but for its path */
	size_t path_at;
	uint64_t binary_from;

	struct shared_file *opened;
	struct origin origin;
	struct bounds bounds;
	uint64_t line; /* newlines before it, or POSITION_UNKNOWN if it follows the last part */
	const uint32_t *alternatives;
	uint32_t alternative_count;
};

static inline bool task_is_fetched(const struct task *task)
{
	return task->type == TASK_SMALL_FILE || task->type == TASK_SMALL_RANGE;
}

struct scan_job {
	struct buffer tasks, paths;
	size_t fetches, open_files;
	uint64_t bytes;
};

struct parallel_reader {
	fsieve_scan *scan;
	const struct sink *sink;
	unsigned line_ends;
	pthread_mutex_t callbacks;     /* keeps progress apart from the others */
	_Atomic uint64_t skipped_file; /* the rest of this one is not wanted */

	/* Dealing: how much of scan->candidate has gone out. */
	bool dispatching;
	size_t next_range;
	uint64_t next_offset; /* within that passage, or 0 */
	uint64_t decoded_to;
	struct origin origin;

	/* Delivering. */
	struct fsieve_file file;
	struct buffer path;
	uint64_t file_number, line, binary_from;
	int file_error;
	bool begun, file_done;
};

enum scan_message_type {
	MESSAGE_NOTICE,
	MESSAGE_FILE,
	MESSAGE_CHUNK,
	MESSAGE_OUTCOME
};

/* For both of the first two. */
struct file_message {
	struct fsieve_file file;
	uint64_t number, binary_from;
	enum fsieve_notice notice;
	int error;
	char path[];
};

struct chunk_message {
	struct chunk_position place; /* `line` counts from 0, and may be POSITION_UNKNOWN */
	uint64_t lines;
	uint8_t messages[];
};

/* After a part that ends its file, or after which it has something to say. */
struct outcome_message {
	int error;
	bool enough, stop; /* as the digest said */
	bool last, unopened;
};

/* A pipeline's `take`. */
int dispatch_job(struct parallel_reader *reader, struct scan_job *job,
		 const struct channel *channel);
void scan_job_clear(struct scan_job *job);

struct scan_worker;

int scan_worker_new(struct scan_worker **out, struct parallel_reader *reader);
void scan_worker_free(struct scan_worker *worker);
struct scan_job *scan_worker_job(struct scan_worker *worker);
int scan_worker_run(struct scan_worker *worker, struct channel *channel);

#endif
