/* What one thread of an update takes at a time: a batch of small files and bare entries, which may
 * end with one range of a large file. */
#ifndef LIB_INDEXER_INDEX_JOB_H
#define LIB_INDEXER_INDEX_JOB_H

#include "decode/read_window.h"
#include "indexer/reuse_by_content.h"

enum {
	SMALL_FILE_MAX = 256 << 10,
	BATCH_BYTES_MAX = 768 << 10
};

struct index_task {
	enum {
		TASK_RECORD,  /* nothing to read */
		TASK_SMALL,   /* all of a source that is not open, in the batch */
		TASK_CONFIRM, /* all of one that is not open, and may be `old_entry` or a
				 alternate's */
		TASK_RANGE,
		TASK_DECODE, /* or take it apart, if it is an archive */
		/* Of an archive whose members threads share out. The last has its entry. */
		TASK_ARCHIVE_START,
		TASK_MEMBER,
		TASK_ARCHIVE_END
	} type;
	bool first, last;  /* of its file */
	bool was_cold;	   /* what it reads is to leave the page cache again */
	bool is_promised;  /* by its name, to be append-only */
	bool is_untrusted; /* its version proves nothing, so it is not indexed */
	int error;
	bool opens_archive;
	uint8_t archive_type;		      /* if it is plainly one */
	size_t archive_size;		      /* of a member, as in struct tree_entry */
	uint64_t members_before, stored_size; /* of a member */
	size_t path_at;
	uint32_t name_at; /* within the path */
	uint32_t old_entry;
	struct byte_source *source; /* a reference of its own, or NULL */
	struct entry entry;
	struct reused_blocks reused;
	struct bounds bounds;
};

/* Zeroed, it is empty. */
struct index_job {
	struct buffer tasks, paths;
	size_t small_files, small_bytes;
	uint64_t other_bytes;
	bool has_open_file;
};

static inline size_t index_job_count(const struct index_job *job)
{
	return BUFFER_COUNT(&job->tasks, struct index_task);
}

static inline struct index_task *index_job_task(const struct index_job *job, size_t index)
{
	return &BUFFER_ITEMS(&job->tasks, struct index_task)[index];
}

int index_job_add(struct index_job *job, const struct index_task *task, const char *path);
bool index_job_is_full(const struct index_job *job);
void index_job_clear(struct index_job *job);
void index_job_release(struct index_job *job);

/*
 * Opens a task's file and finds how much of it has to be read. That makes it TASK_RANGE or
 * TASK_DECODE, or TASK_RECORD if nothing does. Of the `count` old entries, the first that still
 * holds for some of the file is left in `old_entry`. Then the alternates are asked. Fails only as
 * the whole update must.
 */
int index_task_open(struct index_task *task, const struct content_reuse *content_reuse,
		    const uint32_t *old_entries, size_t count);

#endif
