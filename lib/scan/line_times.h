/*
 * The times of the lines that one thread reads. A line with no timestamp has that of the nearest
 * line above that has one. Only the lines that are asked about are looked at, and what lies above
 * them as far as that takes.
 *
 *     line_times_start_task(&times, task, path);
 *     line_times_start_chunk(&times, chunk, offset);      for each chunk, in order
 *     line_times_keeps(&times, start, end);               for any lines; fastest in order
 *     line_times_end_chunk(&times, is_split);             if another follows in the task
 */
#ifndef LIB_SCAN_LINE_TIMES_H
#define LIB_SCAN_LINE_TIMES_H

#include "scan/previous_timestamp.h"
#include "scan/scan_context.h"
#include "scan/scan_job.h"
#include "time/time_resolver.h"
#include "time/timestamp_search.h"

struct line_times {
	struct search *search;
	unsigned line_ends;
	struct time_resolver resolver;
	struct look_back look_back;

	const struct scan_task *task;
	const char *path;
	uint64_t task_start; /* the offset of its first chunk, or TEXT_END before that */

	struct log_text text;
	bool starts_in_line;	    /* the chunk goes on with a line that was split */
	struct timestamp inherited; /* the last before the chunk */

	/* The time of the lines that start from `known_from` to before `known_to`. */
	struct timestamp known;
	size_t known_from, known_to;
};

void line_times_init(struct line_times *times, struct search *search, unsigned line_ends);
void line_times_release(struct line_times *times);

void line_times_start_task(struct line_times *times, const struct scan_task *task,
			   const char *path);
/* `has_nul` may be true in doubt. */
void line_times_start_chunk(struct line_times *times, const uint8_t *text, size_t size,
			    uint64_t offset, bool has_nul);
void line_times_end_chunk(struct line_times *times, bool is_split);

/* Both take the place of a line in the chunk, without the byte that ends it, and fail if the text
 * above it cannot be read. */

/* INSTANT_MIN if it has no time. */
int line_times_get(struct line_times *times, size_t start, size_t end, struct instant *out);
/* 1 if the window holds its time, if it has none, or if there is no window; otherwise 0. */
int line_times_keeps(struct line_times *times, size_t start, size_t end);

#endif
