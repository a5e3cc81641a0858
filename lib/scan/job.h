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
struct part {
	enum {
		PART_NOTICE,
		PART_NOTHING,
		PART_SMALL_FILE,    /* all of it, by path, in the batch */
		PART_SMALL_PASSAGE, /* from `opened`, in the batch */
		PART_STRETCH,	    /* from `opened`, through the cursor */
		PART_UNSIZED	    /* all of it, by path or from `origin.fd`, through the cursor */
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
	uint64_t line; /* newlines before it, or FEED_UNKNOWN if it follows the last part */
	const uint32_t *alternatives;
	uint32_t alternative_count;
};

static inline bool part_is_fetched(const struct part *part)
{
	return part->type == PART_SMALL_FILE || part->type == PART_SMALL_PASSAGE;
}

struct feed_job {
	struct buffer parts, paths;
	size_t fetches, open_files;
	uint64_t bytes;
};

struct feeding {
	fsieve_scan *scan;
	const struct feed *feed;
	unsigned line_ends;
	pthread_mutex_t callbacks;     /* keeps progress apart from the others */
	_Atomic uint64_t skipped_file; /* the rest of this one is not wanted */

	/* Dealing: how much of scan->candidate has gone out. */
	bool dealing;
	size_t next_passage;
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

enum feed_note {
	FEED_NOTE_NOTICE,
	FEED_NOTE_FILE,
	FEED_NOTE_PIECE,
	FEED_NOTE_OUTCOME
};

/* For both of the first two. */
struct file_note {
	struct fsieve_file file;
	uint64_t number, binary_from;
	enum fsieve_notice notice;
	int error;
	char path[];
};

struct piece_note {
	struct feed_place place; /* `line` counts from 0, and may be FEED_UNKNOWN */
	uint64_t lines;
	uint8_t notes[];
};

/* After a part that ends its file, or after which it has something to say. */
struct outcome_note {
	int error;
	bool enough, stop; /* as the digest said */
	bool last, unopened;
};

/* A pipeline's `take`. */
int parts_deal(struct feeding *feeding, struct feed_job *job, const struct lane *lane);
void feed_job_clear(struct feed_job *job);

struct feeder;

int feeder_new(struct feeder **out, struct feeding *feeding);
void feeder_free(struct feeder *feeder);
struct feed_job *feeder_job(struct feeder *feeder);
int feeder_run(struct feeder *feeder, struct lane *lane);

#endif
