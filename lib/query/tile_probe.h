/* Tests a plan against a slice of a tile's columns, by combining rows. */
#ifndef LIB_QUERY_TILE_PROBE_H
#define LIB_QUERY_TILE_PROBE_H

#include "format/segment.h"
#include "plan/plan.h"

enum {
	SLICE_WORDS_MAX = TILE_COLUMNS_MAX / 64
};

/* A bit for each column of a slice, as a list of the words that are not zero, in order. */
struct column_set {
	size_t count;
	struct live_word {
		uint64_t bits;
		uint64_t column; /* of its lowest bit, from the slice's first */
	} words[SLICE_WORDS_MAX];
};

enum probe_depth {
	PROBE_PRESENCE, /* only whether each byte occurs */
	PROBE_HISTOGRAM,
	PROBE_GRAMS
};

struct probe {
	const struct plan *plan;
	const struct tile *tile;
	uint32_t first_column, columns;
	enum probe_depth depth;
	/* Unless NULL, rows are copied here instead of being cached. */
	struct frame_copy *copy;
	/* Rows are asked of the disk in batches while they seem not to be cached. */
	bool is_prefetched;	      /* the whole tile has been asked for */
	uint32_t batches, cold_until; /* start at 0 */
};

void column_set_fill(struct column_set *live, uint32_t columns);
void column_set_copy(struct column_set *to, const struct column_set *from);
/* `taken` must be a subset. */
void column_set_subtract(struct column_set *from, const struct column_set *taken);

/* Clears the columns that the node rules out. A damaged row rules out none. */
void probe_node(struct probe *probe, uint32_t index, struct column_set *live);

#endif
