/*
 * Small sets of strings. A set is never empty and never changes. When memory runs out the result is
 * the set of the empty string, and the arena tells.
 */
#ifndef LIB_PLAN_STRING_SET_H
#define LIB_PLAN_STRING_SET_H

#include "plan/arena.h"

#include <stdint.h>

enum {
	STRING_SET_MAX = 32
};

struct string {
	const uint8_t *bytes;
	size_t size;
};

struct string_set {
	const struct string *items; /* all different */
	uint32_t count;
	bool any_case; /* of ASCII letters */
	bool required; /* the plan already says that one of them occurs */
};

/* The set that holds only the empty string. */
struct string_set string_set_of_empty(void);

/* Copies the list, without repeats, but not the bytes. At most STRING_SET_MAX. */
struct string_set string_set_of(struct arena *arena, const struct string *items, size_t count,
				bool any_case);

/* Each of `left` followed by each of `right`. The product of the counts must fit in a set. */
struct string_set string_set_concat(struct arena *arena, struct string_set left,
				    struct string_set right);

/* Returns false, and changes nothing, if that gives more strings than `limit`. */
bool string_set_unite(struct arena *arena, struct string_set *into, struct string_set more,
		      uint32_t limit);

/* The first or last bytes of each, up to this many. */
struct string_set string_set_prefixes(struct arena *arena, struct string_set strings, size_t size);
struct string_set string_set_suffixes(struct arena *arena, struct string_set strings, size_t size);

size_t string_set_longest(struct string_set strings);
size_t string_set_common_prefix(struct string_set strings);
size_t string_set_common_suffix(struct string_set strings);

#endif
