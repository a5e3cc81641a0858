/* Memory for the many small things made while one alternative is planned, freed all at once. */
#ifndef LIB_PLAN_ARENA_H
#define LIB_PLAN_ARENA_H

#include <stdbool.h>
#include <stddef.h>

/* A zeroed struct is empty. */
struct arena {
	struct arena_chunk *chunk;
	size_t left; /* in the newest chunk */
	size_t used; /* since the last reset. It measures work, so other work is added to it */
	bool failed; /* sticks */
};

/* Aligned for pointers and 64-bit numbers. NULL if there is no memory. */
void *arena_take(struct arena *arena, size_t size);
void *arena_copy(struct arena *arena, const void *data, size_t size);

/* Takes everything back, and keeps a chunk for the next alternative. */
void arena_reset(struct arena *arena);
void arena_release(struct arena *arena);

#endif
