/* Tests a plan against a slice of a tile's columns, by combining rows. */
#ifndef LIB_SCAN_PROBE_H
#define LIB_SCAN_PROBE_H

#include "format/segment.h"
#include "plan/plan.h"

enum {
	SLICE_WORDS = 64,
	SLICE_COLUMNS = SLICE_WORDS * 64
};

/* A bit for each column of a slice. */
struct survivors {
	uint64_t live; /* a bit for each word that is not zero; the other words are undefined */
	uint64_t words[SLICE_WORDS];
};

enum probe_depth {
	PROBE_PRESENCE, /* only whether each byte occurs */
	PROBE_HISTOGRAM,
	PROBE_GRAMS
};

struct probe {
	const struct plan *plan;
	const struct tile *tile;
	uint32_t first_column;
	enum probe_depth depth;
	/* Whether rows are asked of the disk in batches. Decided by the first that is needed. */
	enum {
		CACHE_UNKNOWN,
		CACHE_WARM,
		CACHE_COLD
	} cache;
};

void survivors_fill(struct survivors *survivors, const struct probe *probe);
void survivors_remove(struct survivors *survivors, uint32_t column);

/* Clears the columns that the node rules out. A damaged row rules out none. */
void probe_node(struct probe *probe, uint32_t node, struct survivors *survivors);

/* Declares `index` and runs over the set bits of a word. */
#define FOR_EACH_BIT(index, word)                                                     \
	for (uint64_t rest_##index = (word), index;                                   \
	     rest_##index && (index = (uint64_t)__builtin_ctzll(rest_##index), true); \
	     rest_##index &= rest_##index - 1)

#endif
