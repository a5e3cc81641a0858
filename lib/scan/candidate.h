/* A file that may have to be read, with the ranges of it that may match; or a notice in its place
 * among the files. */
#ifndef LIB_SCAN_CANDIDATE_H
#define LIB_SCAN_CANDIDATE_H

#include "query/candidate_ranges.h"
#include "scan/results.h"
#include "scan/text_cursor.h"
#include "walk/tree.h"

struct candidate {
	struct fsieve_file file;
	uint64_t number; /* tells it from the scan's other files; never 0 */
	bool is_notice;
	enum fsieve_notice notice;
	int error;

	enum {
		ACCESS_FILE,
		ACCESS_UNSIZED, /* a file whose size means nothing */
		ACCESS_STREAM	/* a pipe or device: it can be read once, and may block */
	} access;
	struct file_version version;
	struct buffer ranges; /* of struct candidate_range; empty if the index rules the file out */
	struct tree *tree; /* which stands at this file, and makes its source when first needed */
	struct byte_source *source;
	struct byte_source
		*remote_archive; /* of an indexed member: the object, which `source` holds */

	bool may_be_archive;	/* whoever reads it has to find out */
	bool only_if_archive;	/* as in struct tree_entry */
	bool shares_descriptor; /* with the candidate before it, a member of the same archive */

	/* If the index knows the file. Otherwise its one range is all of it. */
	bool is_indexed;
	struct file_coding coding;
	uint64_t binary_from;
	const struct segment *segment;
	uint32_t first_restart, restart_count;
};

static inline size_t candidate_range_count(const struct candidate *candidate)
{
	return BUFFER_COUNT(&candidate->ranges, struct candidate_range);
}

static inline const struct candidate_range *candidate_range_at(const struct candidate *candidate,
							       size_t index)
{
	return &BUFFER_ITEMS(&candidate->ranges, struct candidate_range)[index];
}

/* Makes it ready for the next file. */
void candidate_reset(struct candidate *candidate);
void candidate_release(struct candidate *candidate);

void candidate_make_notice(struct candidate *candidate, enum fsieve_notice notice, int error);
/* Forgets what the index said: all of the file is to be read. */
int candidate_read_whole(struct candidate *candidate);

/* Makes `source`, without opening it. */
int candidate_make_source(struct candidate *candidate);
/* Opens it. If that is not the version whose ranges were selected, all of it is to be read. */
int candidate_open(struct candidate *candidate);

/* How to get at the text at this offset of an open candidate. */
struct text_locator candidate_locate(const struct candidate *candidate, struct decode_rule rule,
				     uint64_t offset);
/* The text offset of the first restart point at or after this one, or TEXT_END. */
uint64_t candidate_restart_after(const struct candidate *candidate, uint64_t offset);

/* The file's start and end stand in for points that are lacking. Their states are left out. */
struct restart_span {
	struct restart_point before, after;
};

/* The last restart point at or before an offset within an indexed file's text, and the next. */
struct restart_span candidate_restarts_around(const struct candidate *candidate, uint64_t offset);

#endif
