/*
 * What there is to say of files and indexes, worded with what to do about it, and when to say it.
 * Three kinds of message leave the output and the status alone:
 *
 *     warning   something was not read as meant    always, unless -s
 *     hint      another option may be wanted       with no line selected or on a terminal,
 *                                                  unless -s or -q
 *     advice    how to be faster                   on a terminal, unless -s
 */
#ifndef CMD_UI_DIAGNOSTICS_H
#define CMD_UI_DIAGNOSTICS_H

#include <fsieve/hint.h>

#include <stdbool.h>

/* The context of print_notice(). */
struct notices {
	bool silent;	  /* -s: no warning, hint, advice or word of an unreadable file */
	bool quiet;	  /* -q: no hint */
	bool offer_index; /* call offer_missing_index() as soon as there is such a path */
	char *unindexed;  /* the first path that no index covers */
	bool file_error;  /* set once a file could not be read: the status is STATUS_TROUBLE */
};

fsieve_notice_fn print_notice;
void print_warning(const struct notices *notices, const char *path, const char *text);
/* After a scan: warns of the files that it could not read as meant. */
void print_scan_warnings(const struct notices *notices, const fsieve_scan *scan);
bool notices_allow_hint(const struct notices *notices, bool selected_a_line);
/* On a terminal, says how to make an index for `unindexed`, if there is such a path. */
void offer_missing_index(const struct notices *notices);

/* For a failure to open or check the index that covers a path; says what to do about it. */
void complain_of_index(const char *path, int error);

#endif
