/* What the library has to say of files and indexes, worded with what to do about it. */
#ifndef CMD_UI_NOTICES_H
#define CMD_UI_NOTICES_H

#include <fsieve/options.h>

#include <stdbool.h>

/* The context of print_notice(). */
struct notices {
	bool silent;	  /* -s: say nothing about files that cannot be read */
	bool offer_index; /* call offer_missing_index() as soon as there is such a path */
	char *unindexed;  /* the first path that no index covers */
	bool file_error;  /* set once a file could not be read: the status is STATUS_TROUBLE */
};

fsieve_notice_fn print_notice;
/* On a terminal, says how to make an index for `unindexed`, if there is such a path. */
void offer_missing_index(const struct notices *notices);

/* For a failure to open or check the index that covers a path; says what to do about it. */
void complain_of_index(const char *path, int error);

#endif
