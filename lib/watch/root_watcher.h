/*
 * A keeper looks after one root. Its thread takes in events and answers searches; a second one runs
 * each update.
 *
 * An update checks every file, and updates take turns. So whatever catalog is there once the
 * keeper's own update has ended was read after that began, whoever wrote it, and differs from the
 * tree only by what the journal has gathered since. The keeper vouches for that catalog alone.
 */
#ifndef LIB_WATCH_KEEPER_H
#define LIB_WATCH_KEEPER_H

#include "watch/mounts.h"
#include "watch/post.h"
#include "watch/schedule.h"
#include "watch/tree.h"

#include <fsieve/watch.h>

#include <stdatomic.h>

struct fsieve_watch {
	const fsieve_options *options;
	char *index_dir;
	uint64_t delay, sweep;
	struct keeper *keepers;

	pthread_mutex_t telling; /* held during the caller's callbacks */
	fsieve_watch_fn *each;
	void *context;

	atomic_bool stopping;
	int stop; /* an eventfd, readable from then on */
};

/* The update's thread owns it from its start until it is joined. */
struct errand {
	bool had_index, has_postponed;
	bool tells_files; /* an unreadable file is worth a notice once, not at every update */
	int error;
	fsieve_report report;
};

struct keeper {
	struct keeper *next;
	fsieve_watch *watch;
	char *root;
	pthread_t thread;
	int result;

	struct post post;
	struct mounts mounts;
	struct schedule schedule;
	struct buffer message;

	bool vouches;
	struct fingerprint catalog;
	struct view view;

	/* What the caller was told last. */
	bool is_ready;
	int blindness, failure;

	fsieve_options *options; /* for updates */
	struct errand errand;
	pthread_t updater;
	bool is_updating, was_hurried;
	int updated; /* an eventfd */
	atomic_bool leaving;

	struct tree tree;
};

/* Takes over the root. *out is to be freed whatever this returns. */
int keeper_new(struct keeper **out, fsieve_watch *watch, char *root);
void keeper_free(struct keeper *keeper);
/* A thread's function, given the keeper. It leaves its error in `result`. */
void *keeper_run(void *context);

/* Options for the keeper's updates. */
int errand_options(struct keeper *keeper);
/* The same for an update. It signals `updated` as it ends. */
void *errand_run(void *context);

#endif
