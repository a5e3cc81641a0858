/* Rules out columns of a slice of a tile by its rows. A damaged row rules out none. */
#ifndef LIB_QUERY_ROW_PROBE_H
#define LIB_QUERY_ROW_PROBE_H

#include "plan/plan.h"
#include "query/column_set.h"

enum {
	ROW_BATCH = 8 /* rows that are requested from memory, or from disk, together */
};

enum probe_depth {
	PROBE_PRESENCE, /* only whether each byte occurs */
	PROBE_HISTOGRAM,
	PROBE_GRAMS
};

struct probe {
	const struct plan *plan;
	const struct tile *tile;
	const struct column_group *groups; /* the slice */
	uint32_t group_count;
	enum probe_depth depth;
	/* Unless NULL, rows are copied here instead of being cached. */
	struct frame_copy *copy;
	/* Rows are asked of the disk in batches while they seem not to be cached. */
	bool is_prefetched;	      /* the whole tile has been asked for */
	uint32_t batches, cold_until; /* start at 0, and may go on from slice to slice */
	uint64_t words_tested;	      /* a measure of the work so far */
};

/* Rows in which a column must have its bit. A zeroed struct with the first two fields set is empty.
 */
struct row_queue {
	struct probe *probe;
	struct column_set *live;
	uint32_t total; /* of those that were added and are stored */
	uint32_t count;
	struct queued_row {
		uint32_t row;
		uint32_t fold; /* how many times the position wrapped round its filter */
	} rows[ROW_BATCH];
};

/* Asks for a position in the filter of so many words that starts at this row. */
void row_queue_add(struct row_queue *queue, uint32_t first_row, uint32_t words, uint32_t position);
/* Tests the rows that still wait. */
void row_queue_flush(struct row_queue *queue);

/* Takes out of `unproven` the columns in which the byte occurs at least so often. */
void probe_prove_byte(struct probe *probe, uint32_t byte, unsigned least,
		      struct column_set *unproven);
/* Keeps the columns in which the byte occurs so often, or with `any_case` either form of it does.
 */
void probe_byte(struct probe *probe, uint8_t byte, unsigned least, bool any_case,
		struct column_set *live);

#endif
