/*
 * The work of an update, in jobs: the dealer gives them out in the order of the walk, and a worker
 * turns one into notes. A job is a batch of small files and plain entries, which may end with one
 * chunk of a large file.
 */
#ifndef LIB_INDEXER_JOB_H
#define LIB_INDEXER_JOB_H

#include "base/pipeline.h"
#include "decode/read_window.h"
#include "indexer/block_reuse.h"
#include "io/shared_file.h"
#include "summary/kernel.h"

enum {
	SMALL_FILE_MAX = 256 << 10,
	BATCH_BYTES_MAX = 768 << 10
};

struct task {
	enum {
		TASK_RECORD, /* nothing to read */
		TASK_SMALL,
		TASK_RANGE,
		TASK_DECODE
	} type;
	bool first, last; /* of its file */
	bool was_cold;	  /* what it reads is to leave the page cache again */
	uint8_t filesystem;
	int error;
	size_t path_at;
	uint32_t name_at; /* within the path */
	uint64_t parent_inode;
	struct entry entry;
	struct reused_blocks reused;
	struct bounds bounds;
};

struct job {
	struct buffer tasks, paths;
	size_t small_files, small_bytes;
	struct shared_file *file; /* of the last task */
};

/* Whether to leave a changed file unindexed for now. The path is that below the root. */
typedef bool postpone_fn(void *context, const char *path);

/* An item of the walk, and what is to be done with it. */
struct pending_task {
	bool is_present;
	struct task task;
	struct buffer path;

	/* Of a file that is read while it is open. */
	struct shared_file *file;
	uint64_t probed; /* how far it has been asked whether it is cached */
	uint64_t cold;	 /* a bit for each chunk from the next one up to there */
};

struct dispatcher {
	const fsieve_options *options;
	postpone_fn *postpone;
	void *postpone_context;
	uint32_t block_size;
	struct walk *walk;
	struct reuse reuse;
	struct pending_task now;
	struct pending_task
		next; /* taken early, so that the disk does not idle between two files */
};

/* A pipeline's `take`. */
int dispatcher_take(struct dispatcher *dispatcher, struct job *job);
void dispatcher_release(struct dispatcher *dispatcher);

struct worker;

int worker_new(struct worker **out, struct progress *progress, const struct kernel *kernel,
	       uint32_t block_size);
void worker_free(struct worker *worker);
struct job *worker_job(struct worker *worker);
int worker_run(struct worker *worker, struct channel *channel);

#endif
