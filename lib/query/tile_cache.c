#include "query/tile_cache.h"

#include <stdlib.h>

struct cached_tile *tile_cache_take(struct tile_cache *cache, const struct tile *tile)
{
	struct cached_tile **place = &cache->first;

	while (*place && (*place)->users)
		place = &(*place)->next;
	if (!*place && !(*place = calloc(1, sizeof **place)))
		return NULL;
	(*place)->tile = *tile;
	return table_use_own_cache(&(*place)->tile.bits, &(*place)->rows) ? NULL : *place;
}

void tile_cache_release(struct tile_cache *cache)
{
	while (cache->first) {
		struct cached_tile *cached = cache->first;

		cache->first = cached->next;
		frame_cache_release(&cached->rows);
		free(cached);
	}
}
