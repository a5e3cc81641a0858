/*
 * Holds a file's records back until each main alternative has matched in it, for --all-match. What
 * does not fit in memory waits in a temporary file.
 *
 *     all_match_begin(&all);                       for each file
 *     all_match_take(&all, place, records, ...);   for each of its chunks, in order
 */
#ifndef LIB_MATCH_ALL_MATCH_H
#define LIB_MATCH_ALL_MATCH_H

#include "scan/sink.h"

enum {
	ALL_MATCH_MEMORY = 32 << 20
};

/* As the `deliver` of a struct sink. */
typedef int pass_records_fn(void *context, const struct chunk_position *place, const void *records,
			    size_t size);

/* Set the first two fields and zero the rest. */
struct all_match {
	uint32_t count; /* of alternatives */
	size_t memory;	/* for what is held */

	struct buffer seen; /* a bit for each alternative */
	uint32_t unseen;

	struct buffer held; /* the latest chunks */
	uint64_t spilled;   /* bytes in the file, which is open unless this is 0 */
	int fd;
};

void all_match_release(struct all_match *all);

/* Goes after a chunk's usual records, which begin at `start`, unless both are empty. `alternatives`
 * are the uint32_t numbers of those that match in the chunk. */
int all_match_append(struct buffer *records, size_t start, const struct buffer *alternatives);

/* Drops what is held. */
int all_match_begin(struct all_match *all);
/* Passes on the usual records of this chunk and of those before it once every alternative has
 * matched, up to a nonzero result, which it returns. Also fails with FSIEVE_E_TEMPORARY_FILE. */
int all_match_take(struct all_match *all, const struct chunk_position *place, const void *records,
		   size_t size, pass_records_fn *pass, void *context);

#endif
