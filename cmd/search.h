/*
 * What scan, grep and explain share. Each lists SEARCH_OPTIONS after its own table.
 *
 *     search_init(&search);
 *     while (next_option(arguments))
 *             if (!search_take_option(&search, arguments))
 *                     ... its own options ...
 *     search_start(&search, arguments);
 *     error = ... run search.scan ...;
 *     status = search_status(&search, error, found);
 *     search_release(&search);
 *
 * All but the last two end the process on a mistake.
 */
#ifndef CMD_SEARCH_H
#define CMD_SEARCH_H

#include "settings.h"

#include <fsieve/fsieve.h>

/* -E -F -G -P -e -f -i -y -w -x -v -z --no-ignore-case --crlf */
extern const struct option_spec pattern_options[];
/* -r -a -I -s --binary-files --label --trust-index --no-watch --no-index --raw --encoding
 * --max-line-size */
extern const struct option_spec reading_options[];

#define SEARCH_OPTIONS pattern_options, reading_options, walk_options, STORE_OPTIONS

/* In the order of the choices of --binary-files. */
enum binary_files {
	BINARY_FILES_BINARY,
	BINARY_FILES_TEXT,	   /* -a */
	BINARY_FILES_WITHOUT_MATCH /* -I */
};

struct search {
	fsieve_options *options;
	struct notices notices;

	enum fsieve_syntax syntax;
	bool syntax_given;
	unsigned pattern_flags;
	enum binary_files binary_files;
	const char *label; /* of standard input */

	/* The patterns as given, each followed by a newline. */
	char *patterns;
	size_t patterns_size;
	bool patterns_given;

	/* From search_start(). With no paths, the working directory is searched. */
	char **paths;
	size_t path_count;
	fsieve_pattern *pattern;
	fsieve_scan *scan;
};

/* The search must not move afterwards. */
void search_init(struct search *search);
void search_release(struct search *search);

/* Takes the current option if it is one of SEARCH_OPTIONS. */
bool search_take_option(struct search *search, const struct arguments *arguments);

/* Compiles the pattern, and makes a scan of the paths. Guarding the output is up to the caller. */
void search_start(struct search *search, const struct arguments *arguments);

/* Reports the error that ended the scan, unless it is that of a failed write, and gives the exit
 * status. */
int search_status(const struct search *search, int error, bool found);

#endif
