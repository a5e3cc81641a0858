/*
 * Small sets of texts. A set is never empty and never changes. When memory runs out the result is
 * the set of the empty text, and the arena tells.
 */
#ifndef LIB_PLAN_TEXTS_H
#define LIB_PLAN_TEXTS_H

#include "plan/arena.h"

#include <stdint.h>

enum {
	TEXTS_COUNT_MAX = 32
};

struct text {
	const uint8_t *bytes;
	size_t size;
};

struct texts {
	const struct text *items; /* all different */
	uint32_t count;
	bool any_case; /* of ASCII letters */
	bool required; /* the plan already says that one of them occurs */
};

/* The set that holds only the empty text. */
struct texts texts_blank(void);

/* Copies the list, without repeats, but not the bytes. At most TEXTS_COUNT_MAX. */
struct texts texts_of(struct arena *arena, const struct text *items, size_t count, bool any_case);

/* Each of `left` followed by each of `right`. The product of the counts must fit in a set. */
struct texts texts_cross(struct arena *arena, struct texts left, struct texts right);

/* Returns false, and changes nothing, if that gives more texts than `limit`. */
bool texts_unite(struct arena *arena, struct texts *into, struct texts more, uint32_t limit);

/* The first or last bytes of each, up to this many. */
struct texts texts_heads(struct arena *arena, struct texts texts, size_t size);
struct texts texts_tails(struct arena *arena, struct texts texts, size_t size);

size_t texts_longest(struct texts texts);
size_t texts_common_head(struct texts texts);
size_t texts_common_tail(struct texts texts);

#endif
