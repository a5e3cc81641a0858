/*
 * Turns a tile's columns into stored rows and back. Both go a band of rows at a time, and a large
 * tile's bands are shared among threads.
 */
#ifndef LIB_INDEXER_TILE_TRANSPOSE_H
#define LIB_INDEXER_TILE_TRANSPOSE_H

#include "format/segment_writer.h"

int tile_write(struct segment_writer *writer, struct new_tile *tile, unsigned threads);

/* Gives the words of each column in turn, in place of what `columns` held. Rows that a budget cut
 * off come back as ones. FSIEVE_E_DAMAGED if a row is. */
int tile_read(const struct tile *tile, transpose_fn *transpose, unsigned threads,
	      struct buffer *columns);

#endif
