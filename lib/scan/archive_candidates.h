/*
 * Puts the members of an archive in its place among a scan's candidates, or leaves that to the
 * thread that reads it.
 *
 *     if (archive_candidates_start(&archive, ...) == ARCHIVE_ENTERED)
 *             while (archive_candidates_next(&archive, &candidate) > 0)
 *                     ...
 *     archive_candidates_end(&archive);
 */
#ifndef LIB_SCAN_ARCHIVE_CANDIDATES_H
#define LIB_SCAN_ARCHIVE_CANDIDATES_H

#include "scan/indexed_members.h"

/* A zeroed struct with the first field set is ready. */
struct archive_candidates {
	struct range_selector *selector;
	bool has_workers; /* who can look into a candidate that `may_be_archive` */
	bool every_file;  /* as in struct walk_context */

	/* Of the archive at hand. */
	struct tree *tree;
	struct indexed_members *indexed; /* instead */
	bool is_argument;
	uint64_t count; /* of its candidates that are read */
};

enum {
	ARCHIVE_NONE,	  /* the file is no archive */
	ARCHIVE_DEFERRED, /* the candidate has been filled in, and may be one */
	ARCHIVE_ENTERED
};

/* One of those, or -ENOMEM. For what select_entry() has just been given. */
int archive_candidates_start(struct archive_candidates *archive, const struct tree_entry *entry,
			     const struct entry_lookup *lookup, struct candidate *candidate);
/* The same for a candidate that has been filled in for a stream. */
int archive_candidates_start_stream(struct archive_candidates *archive,
				    struct candidate *candidate);

static inline bool archive_candidates_are_open(const struct archive_candidates *archive)
{
	return archive->tree || archive->indexed;
}

/* 1 with a candidate that had been reset, which may have no ranges; 0 at the end; or -ENOMEM. */
int archive_candidates_next(struct archive_candidates *archive, struct candidate *candidate);
/* No candidate of the archive may be left. */
void archive_candidates_end(struct archive_candidates *archive);

#endif
