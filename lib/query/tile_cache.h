/*
 * Keeps a tile's rows in memory while workers probe it, for a query that reads most of them and
 * many more than once. The memory then serves the next tile, so a query holds about one tile for
 * each thread, however large the index. One thread at a time may use this.
 */
#ifndef LIB_QUERY_TILE_CACHE_H
#define LIB_QUERY_TILE_CACHE_H

#include "format/segment.h"

struct cached_tile {
	struct tile tile; /* threads may share this */
	unsigned users;	  /* counted by the caller */
	struct frame_cache rows;
	struct cached_tile *next;
};

/* A zeroed struct is empty. */
struct tile_cache {
	struct cached_tile *first;
};

/* Takes the place of a tile that has no users, if there is one. NULL if memory is short. */
struct cached_tile *tile_cache_take(struct tile_cache *cache, const struct tile *tile);
void tile_cache_release(struct tile_cache *cache);

#endif
