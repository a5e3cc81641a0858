/*
 * Remembers the files that are rewritten over and over, which it would be a waste to index. A file
 * is hot once it changes both before and after the start of an update, and until it has been
 * left alone for HOT_FILES_TICKS. A false positive only puts a file off for that long.
 *
 * Threads may share it. Times are in milliseconds.
 */
#ifndef LIB_WATCH_HOT_FILES_H
#define LIB_WATCH_HOT_FILES_H

#include <fsieve/genbloom.h>

#include <pthread.h>

enum {
	HOT_FILES_BITS = 4,
	HOT_FILES_TICKS = (1 << HOT_FILES_BITS) - 1
};

struct hot_files {
	pthread_mutex_t lock;
	fsieve_genbloom *changed, *rewritten;
	uint64_t ticks; /* that have been counted down */
};

/* It must be released whatever this returns. */
int hot_files_init(struct hot_files *hot_files);
void hot_files_release(struct hot_files *hot_files);

/* Catches up with the clock, so that no timer has to run. */
void hot_files_advance(struct hot_files *hot_files, uint64_t now, uint64_t tick);
/* `is_first` is whether this is the path's first change since an update started. */
void hot_files_note(struct hot_files *hot_files, const char *path, bool is_first);
bool hot_files_may_contain(struct hot_files *hot_files, const char *path);

#endif
