/*
 * Remembers the files that are rewritten over and over, which it would be a waste to index. A file
 * is restless once it changes both before and after the start of an update, and until it has been
 * left alone for RESTLESS_TICKS. A false positive only puts a file off for that long.
 *
 * Threads may share it. Times are in milliseconds.
 */
#ifndef LIB_WATCH_RESTLESS_H
#define LIB_WATCH_RESTLESS_H

#include <fsieve/genbloom.h>

#include <pthread.h>

enum {
	RESTLESS_BITS = 4,
	RESTLESS_TICKS = (1 << RESTLESS_BITS) - 1
};

struct restless {
	pthread_mutex_t lock;
	fsieve_genbloom *changed, *rewritten;
	uint64_t ticks; /* that have been counted down */
};

/* It must be released whatever this returns. */
int restless_init(struct restless *restless);
void restless_release(struct restless *restless);

/* Catches up with the clock, so that no timer has to run. */
void restless_advance(struct restless *restless, uint64_t now, uint64_t tick);
/* `is_first` is whether this is the path's first change since an update started. */
void restless_note(struct restless *restless, const char *path, bool is_first);
bool restless_may_contain(struct restless *restless, const char *path);

#endif
