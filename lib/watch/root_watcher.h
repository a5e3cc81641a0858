/*
 * Watches one root. Its thread takes in events and answers searches; a second one runs each update.
 *
 * An update checks every file, and updates take turns. So whatever catalog is there once the
 * watcher's own update has ended was read after that began, whoever wrote it, and differs from the
 * files only by what the journal has gathered since. The watcher answers for that catalog alone.
 */
#ifndef LIB_WATCH_ROOT_WATCHER_H
#define LIB_WATCH_ROOT_WATCHER_H

#include "watch/background_update.h"
#include "watch/directory_watches.h"
#include "watch/endpoint.h"
#include "watch/file_watches.h"
#include "watch/mount_table.h"
#include "watch/update_schedule.h"

struct root_watcher {
	struct root_watcher *next;
	struct shared_state *shared;
	char *root;
	pthread_t thread;
	int result;

	struct endpoint endpoint;
	struct mount_table mounts;
	struct schedule schedule;
	struct buffer message;

	bool can_answer;
	struct fingerprint catalog;
	struct view view;

	/* What the caller was notified of last. */
	bool is_ready;
	int watch_error, file_watch_error, update_error;

	struct background_update update;
	bool is_immediate; /* the next update does not wait for the delay */

	struct directory_watches watches;
	struct file_watches files;
};

/* Takes over the root. *out is to be freed whatever this returns. */
int root_watcher_new(struct root_watcher **out, struct shared_state *shared, char *root);
void root_watcher_free(struct root_watcher *watcher);
/* A thread's function, given the watcher. It leaves its error in `result`. */
void *root_watcher_thread(void *context);

#endif
