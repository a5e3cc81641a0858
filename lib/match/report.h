/* Turns the notes on a file's pieces, in order, into the lines and events that a grep reports. */
#ifndef LIB_MATCH_DELIVER_H
#define LIB_MATCH_DELIVER_H

#include "match/notes.h"
#include "scan/parallel_reader.h"

struct listeners {
	fsieve_grep_line_fn *line;
	void *line_context;
	fsieve_grep_event_fn *event;
	void *event_context;
};

/* Set the first three members and zero the rest. */
struct deliverer {
	const struct request *request;
	const struct listeners *listeners;
	bool every_file;

	int stopped_by; /* what a callback returned */
	uint64_t figures[FSIEVE_GREP_STOP_OFFSET + 1];

	uint64_t reported_to; /* the offset after the last line reported, or POSITION_UNKNOWN */
	uint64_t noted_to;    /* the same, of the last line seen */
	uint64_t pending;     /* lines of context still to come after it */

	/* The last lines in a row that were not reported: notes that count from the file's start.
	 */
	struct buffer held;
	size_t held_from;
	uint64_t held_count;
};

void deliverer_release(struct deliverer *deliverer);

/* As the members of a struct sink. */
void deliver_begin(struct deliverer *deliverer);
int deliver_notes(struct deliverer *deliverer, const fsieve_file *file,
		  const struct chunk_position *place, const void *notes, size_t size);
int deliver_end(struct deliverer *deliverer, const fsieve_file *file);

#endif
