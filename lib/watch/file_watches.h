/*
 * The inotify watches on a root's files.
 *
 * A directory's watch reports a write only if it goes through a name in that directory. It misses
 * one through a hard link elsewhere, and one through a descriptor whose own name is gone or never
 * was, as with O_TMPFILE. A watch on the file itself reports them all.
 *
 * A new path needs none while it is in the journal. It gets its watch once a catalog has it, and
 * its status then tells whether it has changed since that catalog.
 *
 * Watches are scarce, so only the most recently changed files have one, up to a limit.
 */
#ifndef LIB_WATCH_FILE_WATCHES_H
#define LIB_WATCH_FILE_WATCHES_H

#include "watch/directory_watches.h"

struct file_watches {
	int inotify; /* or -1: it is opened late, since every root needs others first */
	size_t requested_limit, limit; /* less, once the user's watches have run out */
	struct buffer list;	       /* the most recently changed first */
	struct buffer by_descriptor;   /* the same; two paths may share a descriptor */
	bool is_partial;	       /* some file that needs a watch has none */
};

void file_watches_init(struct file_watches *watches);
void file_watches_release(struct file_watches *watches);

/* The share of this user's watches that the files of one root may take. */
size_t file_watches_limit(void);

struct file_watches_request {
	const char *root;
	const struct catalog *catalog;
	struct directory_watches *directories; /* in sync with the catalog */
	uint64_t mounts;		       /* differs when other file systems are mounted */
	size_t limit;
};

/* Watches the files in the watched directories, and gives up the others. After a failure it has
 * given up all. */
int file_watches_sync(struct file_watches *watches, const struct file_watches_request *request);
void file_watches_remove_all(struct file_watches *watches);

/* Takes the queued events into the directories' journal. False if they come too fast. */
bool file_watches_drain(struct file_watches *watches, struct directory_watches *directories);

#endif
