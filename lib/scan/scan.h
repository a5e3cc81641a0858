/* The inside of a scan. */
#ifndef LIB_SCAN_SCAN_H
#define LIB_SCAN_SCAN_H

#include "io/shared_file.h"
#include "query/candidate_ranges.h"
#include "query/open_indexes.h"
#include "scan/hint.h"
#include "scan/text_cursor.h"
#include "walk/walk.h"

struct fsieve_file {
	const char *path;
	uint64_t length;
	bool is_argument, is_decoded;
};

struct fsieve_range {
	uint64_t offset, length, line;
	bool is_binary;
};

/* A file that may have to be read, or a notice in its place among them. */
struct candidate {
	struct fsieve_file file;
	bool is_notice;
	enum fsieve_notice notice;
	int error;

	enum {
		ACCESS_FILE,
		ACCESS_VOLATILE, /* its size means nothing */
		ACCESS_SPECIAL,	 /* a FIFO or device, which is read once */
		ACCESS_STREAM	 /* the same, but open already */
	} access;
	int stream;
	struct identity identity;
	struct buffer ranges;	    /* of struct passage; empty if the index rules the file out */
	struct shared_file *opened; /* by candidate_open() */

	/* If the index knows the file. Otherwise its one passage is all of it. */
	bool is_known;
	struct file_coding coding;
	uint64_t binary_from;
	const struct segment *segment;
	uint32_t first_restart, restart_count;
};

struct argument {
	char *path;
	int stream; /* or -1 */
};

/* The argument that is being walked. */
struct visit {
	struct walk *walk;
	struct open_index *open_index; /* or NULL */
	char *real_path;
	const char *below_root; /* the end of that */
	uint8_t *marks;
	bool unindexed; /* no index covers it, and that has not been said */
};

struct fsieve_scan {
	const fsieve_pattern *pattern;
	const fsieve_options *options;
	fsieve_report report;
	struct buffer arguments;
	struct open_indexes indexes;
	struct stat index_dir, output;
	int output_fd;
	bool has_index_dir, has_output;
	struct hint_examples hints;

	/* Set before the first candidate. */
	bool every_file;
	uint64_t lines_before, lines_after;

	size_t next_argument;
	struct visit visit;
	struct candidate candidate;
	struct buffer scratch;

	/* For fsieve_scan_next_range() and fsieve_scan_read(). */
	struct cursor cursor;
	struct fsieve_range range;
	size_t next_range;
	size_t window_used;
	enum {
		READING_NOTHING,
		READING_UNSTARTED,
		READING
	} reading;
};

enum {
	CANDIDATES_END,
	CANDIDATE_FOUND,
	CANDIDATES_PAUSE /* many files have gone by; ask again */
};

/* Leaves the next one in scan->candidate. Only under `every_file` can it have no passages. */
int candidates_next(fsieve_scan *scan);
void visit_release(struct visit *visit);

/* Decides what to read of a file, and counts it. */
int candidate_select_ranges(fsieve_scan *scan, const struct walk_item *item);
/* Opens it. If that is not the file that was judged after all, all of it is to be read. */
int candidate_open(struct candidate *candidate);
int candidate_read_whole(struct candidate *candidate);
/* Where to start for the text at this offset of an open file. */
struct origin candidate_origin(const fsieve_scan *scan, const struct candidate *candidate,
			       uint64_t offset);
/* The text offset of the first restart point at or after this one, or TEXT_END. */
uint64_t candidate_restart_after(const struct candidate *candidate, uint64_t offset);

#endif
