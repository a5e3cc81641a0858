/*
 * Keeps indexes current through inotify, and tells searches which files have changed, so that they
 * need not check every one.
 *
 *     fsieve_watch_new(&watch, options);
 *     fsieve_watch_add(watch, "/var/log");
 *     fsieve_watch_run(watch);                           until fsieve_watch_stop()
 *     fsieve_watch_free(watch);
 *
 * A search finds a watcher by itself, and checks every file whenever that cannot vouch for the
 * tree. fsieve-watch(1) names the few changes that inotify does not report.
 */
#ifndef FSIEVE_WATCH_H
#define FSIEVE_WATCH_H

#include <fsieve/error.h>
#include <fsieve/options.h>

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A week. */
#define FSIEVE_WATCH_MAX_MILLISECONDS 604800000

typedef struct fsieve_watch fsieve_watch;

/* In milliseconds. */
enum fsieve_watch_setting {
	FSIEVE_WATCH_DELAY, /* the quiet that an update waits for; from 1, by default 2 seconds */
	FSIEVE_WATCH_SWEEP  /* between checks of every file; 0 is never, by default 10 minutes */
};

enum fsieve_watch_event {
	FSIEVE_WATCH_READY,   /* searches are answered: at first, and again after being blind */
	FSIEVE_WATCH_UPDATED, /* the only event with a report */
	FSIEVE_WATCH_FAILED,  /* an update failed, and will be tried again */
	FSIEVE_WATCH_BLIND,   /* the tree cannot be watched; only the sweeps update its index */
	FSIEVE_WATCH_DROPPED, /* the index was deleted, so the root is watched no more */
	FSIEVE_WATCH_PARTIAL  /* some files are watched only through their directories */
};

/* Calls come from any thread, but never two at once, nor one during a notice. */
typedef void fsieve_watch_fn(void *context, enum fsieve_watch_event event, const char *root,
			     int error, const fsieve_report *report);

/* The options must outlive it. It takes from them the index directory, the threads, the kernel,
 * FSIEVE_NO_URING and the notices; each index keeps the settings that it remembers. A shard gives
 * FSIEVE_E_ARGUMENT. */
int fsieve_watch_new(fsieve_watch **out, const fsieve_options *options);
void fsieve_watch_free(fsieve_watch *watch);

/* These three come before fsieve_watch_run(). */
int fsieve_watch_set(fsieve_watch *watch, enum fsieve_watch_setting setting, uint64_t value);
void fsieve_watch_on_event(fsieve_watch *watch, fsieve_watch_fn *each, void *context);
/* Claims the root that fsieve_build() would update for this path. Fails with FSIEVE_E_WATCHED if
 * another watcher has it. */
int fsieve_watch_add(fsieve_watch *watch, const char *path);

/* Builds the indexes that are missing, and watches until it is stopped or all have been dropped.
 * To be called once. */
int fsieve_watch_run(fsieve_watch *watch);
/* Any thread or signal handler may call this. An update under way is cancelled. */
void fsieve_watch_stop(fsieve_watch *watch);

#ifdef __cplusplus
}
#endif

#endif
