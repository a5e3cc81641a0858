/*
 * Puts any number of lines in order of time, in bounded memory. Those of one time keep their order.
 * What does not fit is sorted in runs, which go to a temporary file and are merged at the end.
 */
#ifndef LIB_MATCH_LINE_SORTER_H
#define LIB_MATCH_LINE_SORTER_H

#include "format/buffer.h"
#include "match/line_record.h"

enum {
	SORTER_MEMORY = 64 << 20
};

/* Set `memory` and zero the rest. */
struct line_sorter {
	size_t memory; /* for the lines of one run */
	struct buffer items, keys;

	struct buffer run_ends; /* of uint64_t; the file is open if there are any */
	int fd;
};

void line_sorter_release(struct line_sorter *sorter);

/* These fail with -ENOMEM or FSIEVE_E_TEMPORARY_FILE. The first is a fsieve_grep_line_fn, whose
 * context is the sorter, for lines that `has_time`. The second stops at a nonzero result of `each`,
 * and returns it. */
int line_sorter_add(void *context, const fsieve_file *file, const fsieve_line *line);
int line_sorter_finish(struct line_sorter *sorter, fsieve_grep_line_fn *each, void *context);

#endif
