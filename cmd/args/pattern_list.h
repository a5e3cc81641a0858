/*
 * The patterns of a command line, and where each came from.
 *
 *     pattern_list_add(&list, ...);      for each -e and -f
 *     pattern_list_load(&list, ...);     once all options are known: they say how to read a file
 *     pattern_list_release(&list);
 */
#ifndef CMD_ARGS_PATTERN_LIST_H
#define CMD_ARGS_PATTERN_LIST_H

#include "ui/diagnostics.h"

#include <stdbool.h>
#include <stddef.h>

struct pattern_source {
	const char *argument; /* a pattern, or the path of a file of them */
	bool is_file;
	size_t end; /* of its patterns in the list's text */
};

/* Starts as all zeros. */
struct pattern_list {
	struct pattern_source *sources;
	size_t source_count;

	/* Once loaded: the patterns, each followed by a newline. */
	char *text;
	size_t size;
	const char *not_utf8; /* the first file that is in some other encoding, or NULL */
};

/* The argument must outlive the list. */
void pattern_list_add(struct pattern_list *list, const char *argument, bool is_file);
/* Warns of files that cannot be read as meant. Ends the process if one cannot be read at all. */
void pattern_list_load(struct pattern_list *list, const fsieve_options *options, bool crlf,
		       const struct notices *notices);
void pattern_list_release(struct pattern_list *list);

/* "FILE:LINE" of the first pattern with this text, which the caller frees; NULL if it is not from a
 * file. */
char *pattern_list_locate(const struct pattern_list *list, const char *pattern, size_t size);

#endif
