/* The columns of a slice of a tile that have not been ruled out. */
#ifndef LIB_QUERY_COLUMN_SET_H
#define LIB_QUERY_COLUMN_SET_H

#include "format/segment.h"

enum {
	SLICE_GROUPS_MAX = TILE_COLUMNS_MAX / GROUP_COLUMNS_MAX
};

/* A word for each group of the slice, as a list of those that are not zero, in order. */
struct column_set {
	size_t count;
	struct live_word {
		uint64_t bits;
		uint64_t group; /* counted from the slice's first */
	} words[SLICE_GROUPS_MAX];
};

void column_set_fill(struct column_set *live, const struct column_group *groups, uint32_t count);
void column_set_copy(struct column_set *to, const struct column_set *from);
/* `taken` must be a subset. */
void column_set_subtract(struct column_set *from, const struct column_set *taken);
uint64_t column_set_size(const struct column_set *live);

/* ORs it into a word for each group. */
void column_set_add_to(const struct column_set *live, uint64_t *words);
/* Makes `to`, which may be `from`, the columns that are also in a word for each group. */
void column_set_intersect(struct column_set *to, const struct column_set *from,
			  const uint64_t *words);

/* One step of filtering the list in place. Gives the number of words kept so far. */
static inline size_t column_set_keep_word(struct column_set *live, size_t kept, size_t index,
					  uint64_t mask)
{
	const struct live_word word = { live->words[index].bits & mask, live->words[index].group };

	live->words[kept] = word;
	return kept + (word.bits != 0);
}

#endif
