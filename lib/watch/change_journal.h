/*
 * The paths below a root that have changed, within a fixed amount of memory. If one does not
 * fit, the journal is incomplete: anything may have changed.
 *
 * Time is counted in periods, and each update starts one. The catalog that it leaves has seen all
 * the changes of earlier periods, so those can then be forgotten.
 */
#ifndef LIB_WATCH_CHANGE_JOURNAL_H
#define LIB_WATCH_CHANGE_JOURNAL_H

#include "format/watch_reply.h"

enum {
	JOURNAL_CHANGES_MAX = 4096,
	JOURNAL_BYTES_MAX = WATCH_REPLY_SIZE_MAX - (16 << 10) /* the rest is for unwatched paths */
};

struct change {
	uint64_t period;	/* the last one in which it changed */
	uint64_t created_round; /* for directory_watches.c */
	uint32_t path_at;
};

/* A zeroed journal is empty. */
struct journal {
	uint64_t period;
	uint64_t incomplete_until; /* the first period whose record is complete */
	bool has_new_changes;	   /* set by every change, for its owner to clear */

	uint32_t count, paths_size;
	struct change changes[JOURNAL_CHANGES_MAX];
	uint16_t slots[2 * JOURNAL_CHANGES_MAX]; /* a hash table of change numbers, from 1 */
	char paths[JOURNAL_BYTES_MAX];		 /* each ends in a NUL */
};

/* The path stands for all below it too. NULL if it made the journal incomplete, as the root's own
 * "" does. */
struct change *journal_add(struct journal *journal, const char *path);
/* Whether the path has changed in this period. */
bool journal_has(const struct journal *journal, const char *path);

void journal_mark_incomplete(struct journal *journal);
/* Keeps only what this period has brought. */
void journal_forget(struct journal *journal);

#endif
