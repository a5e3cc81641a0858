#include "plan/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
	CHUNK_SIZE = 16 << 10
};

struct arena_chunk {
	struct arena_chunk *older;
	size_t size;
	_Alignas(uint64_t) uint8_t bytes[];
};

void *arena_take(struct arena *arena, size_t size)
{
	size = (size + 7) & ~(size_t)7;
	if (size > arena->left || !arena->chunk) {
		const size_t room = size > CHUNK_SIZE ? size : CHUNK_SIZE;
		struct arena_chunk *chunk = malloc(sizeof(*chunk) + room);

		if (!chunk) {
			arena->failed = true;
			return NULL;
		}
		chunk->older = arena->chunk;
		chunk->size = arena->left = room;
		arena->chunk = chunk;
	}
	arena->left -= size;
	arena->used += size;
	return arena->chunk->bytes + arena->left;
}

void *arena_copy(struct arena *arena, const void *data, size_t size)
{
	void *copy = arena_take(arena, size);

	return copy ? memcpy(copy, data, size) : NULL;
}

void arena_reset(struct arena *arena)
{
	while (arena->chunk && arena->chunk->older) {
		struct arena_chunk *older = arena->chunk->older;

		free(arena->chunk);
		arena->chunk = older;
	}
	arena->left = arena->chunk ? arena->chunk->size : 0;
	arena->used = 0;
}

void arena_release(struct arena *arena)
{
	arena_reset(arena);
	free(arena->chunk);
	*arena = (struct arena){ 0 };
}
