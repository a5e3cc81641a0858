/*
 * The inotify watches on a root's directories, whose events go into a journal.
 *
 * A watch is labelled with a path. It accounts for a catalog's directory only if it has had that
 * label since before the update began that made the catalog; until then the path is in the journal.
 * When a directory moves, the labels below it go wrong, but its parent's event has put both of its
 * paths in the journal, and they stand for all below them.
 */
#ifndef LIB_WATCH_DIRECTORY_WATCHES_H
#define LIB_WATCH_DIRECTORY_WATCHES_H

#include "format/catalog.h"
#include "watch/change_journal.h"
#include "watch/hot_files.h"

#include <limits.h>

struct directory_watch {
	int descriptor;
	uint32_t entry;	    /* in the catalog of its last sync */
	uint64_t since;	    /* the period in which it got its label */
	uint64_t last_sync; /* the last call of directory_watches_sync() that wanted it */
	char *label;
};

struct directory_watches {
	int inotify;
	struct buffer list;	 /* of struct directory_watch, in order of descriptor */
	struct buffer unwatched; /* paths that every search has to check, each with a NUL */
	struct journal journal;
	struct hot_files hot_files;
	uint64_t sync_count;
	uint64_t round;	    /* counts the times that the queue was found empty, from 1 */
	unsigned inspected; /* entries of new directories, in this round */

	/* The current path. Only those shorter than PATH_MAX are watched, so a name more fits. */
	size_t root_size;
	char path[PATH_MAX + NAME_MAX + 2];
};

/* On a zeroed structure, which must be released whatever this returns. */
int directory_watches_init(struct directory_watches *watches, const char *root);
void directory_watches_release(struct directory_watches *watches);

/* Watches the directories that the catalog has listed, and gives up the others. After a failure,
 * such as FSIEVE_E_WATCH_LIMIT or FSIEVE_E_UNWATCHABLE, it has given up all. */
int directory_watches_sync(struct directory_watches *watches, const struct catalog *catalog);

/* Records that the file at this path below the root has changed. Returns as journal_add(). */
struct change *directory_watches_note_file(struct directory_watches *watches, const char *path);

/* Takes in the queued events. False if they come too fast to reach the last one. */
bool directory_watches_drain(struct directory_watches *watches);

#endif
