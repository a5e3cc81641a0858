/*
 * What a scan's text is given to, in two steps. `process` sees each chunk on any thread, in any
 * order, and writes records of what matters in it. `deliver` then gets those records in order, one
 * call at a time.
 */
#ifndef LIB_SCAN_SINK_H
#define LIB_SCAN_SINK_H

#include "format/buffer.h"

#include <fsieve/fsieve.h>

#define POSITION_UNKNOWN UINT64_MAX

/* What the callbacks may return besides 0 and an error. */
enum {
	SINK_NEXT_FILE = 1, /* nothing after this chunk of the file is needed */
	SINK_STOP = 2	    /* nothing more is needed at all; scan_run() returns 0 */
};

struct line_times;

/* Whole lines, as a rule some hundreds of KiB at most. Only a file's last line may lack its end. */
struct chunk {
	uint8_t *text; /* `process` may change it, and may use CHUNK_SLACK bytes past the end */
	size_t size;
	bool first;   /* it starts the file's text */
	bool is_utf8; /* known to be valid as that; false says nothing */

	/* Where the first NUL of the chunk is, or `size`. Looked for only under `find_binary`. */
	size_t first_nul;

	/* The alternatives of the pattern that can match here, ascending; NULL for all of them. */
	const uint32_t *alternatives;
	size_t alternative_count;

	/* See line_times.h. NULL unless the search has a time window or the sink `needs_times`. */
	struct line_times *times;
};

enum {
	CHUNK_SLACK = 64
};

/* Where a delivered chunk lies. */
struct chunk_position {
	uint64_t offset;
	uint64_t size;
	uint64_t line; /* of its first byte, counting only newlines (under -z, NULs); needs
			  `numbered` */

	/* The text offset from which the file is binary, which may lie in a block that was skipped,
	 * or POSITION_UNKNOWN if that is not at or before this chunk's end. Needs `find_binary`. */
	uint64_t binary_from;
};

struct sink {
	void *context;

	bool numbered;
	bool find_binary;
	bool needs_times;
	/* A chunk may end after a NUL as well, so that many zeros are not one huge line. */
	bool nul_ends_lines;
	/* Its records hold no text and no offsets that are shown. */
	bool only_counts;
	/* Hand over a huge line in several chunks. Otherwise a line past the limit that the plan
	 * does not rule out is skipped, as that file's error FSIEVE_E_LINE_LIMIT. */
	bool split_lines;
	/* Call `begin` and `end` for every file. Otherwise a file with no records may
	 * be passed over. */
	bool every_file;
	/* Give at least this many lines around each candidate block, where the file has them. */
	uint64_t lines_before, lines_after;

	/* If not, a hole that is made of them can be skipped. Any thread may ask. NULL says yes. */
	bool (*selects_empty_lines)(void *context);

	/* Each thread's own state, made when it first has a chunk. Both may be NULL. */
	int (*worker_new)(void *context, void **sink_worker);
	void (*worker_free)(void *sink_worker);

	/* Appends to `records`. An error other than -ENOMEM becomes the file's: what was appended
	 * is delivered, the rest of the file is skipped, and the scan goes on. */
	int (*process)(void *context, void *sink_worker, const struct chunk *chunk,
		       struct buffer *records);

	/* An error from these three ends the scan. `deliver` is not called for empty records, which
	 * are aligned to 8 bytes. `end` comes before the notice of the file's error, if it has one;
	 * a file that could not be opened has only the notice. */
	int (*begin)(void *context, const fsieve_file *file);
	int (*deliver)(void *context, const fsieve_file *file, const struct chunk_position *place,
		       const void *records, size_t size);
	int (*end)(void *context, const fsieve_file *file);
};

#endif
