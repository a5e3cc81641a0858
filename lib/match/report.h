/* Turns the records on a file's chunks, in order, into the lines and events that a grep reports. */
#ifndef LIB_MATCH_REPORT_H
#define LIB_MATCH_REPORT_H

#include "match/line_record.h"
#include "scan/sink.h"

struct listeners {
	fsieve_grep_line_fn *line;
	void *line_context;
	fsieve_grep_event_fn *event;
	void *event_context;
};

/* Set the first three fields and zero the rest. */
struct reporter {
	const struct request *request;
	const struct listeners *listeners;
	bool every_file;

	int stopped_by; /* what a callback returned */
	uint64_t figures[FSIEVE_GREP_STOP_OFFSET + 1];

	uint64_t reported_to; /* the offset after the last line reported, or POSITION_UNKNOWN */
	uint64_t seen_to;     /* the same, of the last line seen */
	uint64_t pending;     /* lines of context still to come after it */

	/* The last lines in a row that were not reported: records that count from the file's start.
	 */
	struct buffer held;
	size_t held_from;
	uint64_t held_count;
};

/* Whether a chunk lies wholly in what -I leaves out. */
static inline bool is_skipped_as_binary(const struct request *request,
					const struct chunk_position *place)
{
	return request->finds_nuls && request->binary == FSIEVE_GREP_SKIP &&
	       place->binary_from <= place->offset;
}

void reporter_release(struct reporter *reporter);

/* As the fields of a struct sink. */
void report_begin(struct reporter *reporter);
int report_records(struct reporter *reporter, const fsieve_file *file,
		   const struct chunk_position *place, const void *records, size_t size);
int report_end(struct reporter *reporter, const fsieve_file *file);

#endif
