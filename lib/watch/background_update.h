/*
 * Updates a watched root's index on a thread of its own, one update at a time.
 *
 *     background_update_start(update, is_first);
 *     ... wait until update->done_fd is readable ...
 *     background_update_join(update);
 */
#ifndef LIB_WATCH_BACKGROUND_UPDATE_H
#define LIB_WATCH_BACKGROUND_UPDATE_H

#include "watch/endpoint.h"
#include "watch/hot_files.h"
#include "watch/shared_state.h"

struct background_update {
	/* Set by the owner before background_update_init(). */
	struct shared_state *shared;
	const char *root;
	const struct endpoint *endpoint;
	struct hot_files *hot_files;

	fsieve_options *options;
	pthread_t thread;
	bool is_running;
	int done_fd;	       /* an eventfd */
	atomic_bool cancelled; /* for good: the root is no longer watched */

	/* The thread owns these from its start until it is joined. */
	bool had_index, has_postponed;
	bool reports_files; /* an unreadable file is worth a notice once, not at every update */
	int error;
	fsieve_report report;
};

/* It must be released whatever this returns. */
int background_update_init(struct background_update *update);
void background_update_release(struct background_update *update);

/* False if no thread could be started. */
bool background_update_start(struct background_update *update, bool is_first);
void background_update_join(struct background_update *update);

#endif
