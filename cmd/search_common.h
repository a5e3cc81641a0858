/*
 * What scan, grep and explain share. Each lists SEARCH_OPTIONS after its own table.
 *
 *     search_init(&search);
 *     while (next_option(arguments))
 *             if (!take_search_option(&search.args, arguments))
 *                     ... its own options ...
 *     search_start(&search, arguments);
 *     error = ... run search.scan ...;
 *     status = search_status(&search, error, found);
 *     search_release(&search);
 *
 * All but the last two end the process on a mistake.
 */
#ifndef CMD_SEARCH_COMMON_H
#define CMD_SEARCH_COMMON_H

#include "args/parse_options.h"
#include "args/search_options.h"

#include <fsieve/fsieve.h>

struct search {
	struct search_args args;

	/* From search_start(). With no paths, the working directory is searched. */
	char **paths;
	size_t path_count;
	fsieve_pattern *pattern;
	fsieve_scan *scan;
};

/* The search must not move afterwards. */
void search_init(struct search *search);
void search_release(struct search *search);

/* Compiles the pattern, and makes a scan of the paths. Guarding the output is up to the caller. */
void search_start(struct search *search, const struct arguments *arguments);

/* Reports the error that ended the scan, unless it is that of a failed write, and gives the exit
 * status. */
int search_status(const struct search *search, int error, bool found);

#endif
