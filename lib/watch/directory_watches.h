/*
 * The inotify watches on a root's directories, whose events go into a journal.
 *
 * A watch is labelled with a path. It vouches for a catalog's directory only if it has had that
 * label since before the update began that made the catalog; until then the path is in the journal.
 * When a directory moves, the labels below it go wrong, but its parent's event has put both of its
 * paths in the journal, and they stand for all below them.
 */
#ifndef LIB_WATCH_TREE_H
#define LIB_WATCH_TREE_H

#include "format/catalog.h"
#include "watch/journal.h"
#include "watch/restless.h"

#include <limits.h>
#include <sys/inotify.h>

struct watch {
	int descriptor;
	uint64_t since;	  /* the period in which it got its label */
	uint64_t claimed; /* the last call of tree_cover() that wanted it */
	char *label;
};

struct tree {
	int inotify;
	struct buffer watches;	 /* of struct watch, in order of descriptor */
	struct buffer unwatched; /* paths that every search has to sweep, each with a NUL */
	struct journal journal;
	struct restless restless;
	uint64_t covers;
	uint64_t round;	   /* counts the times that the queue was found empty, from 1 */
	unsigned explored; /* entries of new directories, in this round */

	/* The path at hand. Only those shorter than PATH_MAX are watched, so a name more fits. */
	size_t root_size;
	char path[PATH_MAX + NAME_MAX + 2];
};

/* On a zeroed tree, which must be released whatever this returns. */
int tree_init(struct tree *tree, const char *root);
void tree_release(struct tree *tree);

/* Watches the directories that the catalog has listed, and gives up the others. After a failure,
 * such as FSIEVE_E_WATCH_LIMIT or FSIEVE_E_UNWATCHABLE, it has given up all. */
int tree_cover(struct tree *tree, const struct catalog *catalog);

/* Takes in the queued events. False if they come too fast to reach the last one. */
bool tree_drain(struct tree *tree);

/* Hands over the events of one read. 1, or 0 if there were none, or an error. */
typedef void event_fn(void *context, const struct inotify_event *event);
int events_read(int inotify, event_fn *each, void *context);

#endif
