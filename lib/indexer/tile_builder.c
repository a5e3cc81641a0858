#include "indexer/tile_builder.h"

#include "indexer/tile_transpose.h"
#include "summary/run_summary.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
	SLAB_WORDS = 32768,
	GROUP_ROOM = RUN_BLOCKS_MAX + GROUP_COLUMNS_MAX, /* columns */
	SLABS_MAX = 448					 /* 112 MiB */
};

/* The columns that wait for one tile. */
struct pending_tile {
	struct shape shape;
	bool oversized; /* long lines go apart, since a search may have to distrust their tile */
	bool awaits_common; /* its last blocks have yet to get their common columns */
	uint64_t longest;
	struct buffer columns, slabs;
	uint64_t *room; /* the unused words of the last slab */
	size_t room_size;
};

static struct pending_tile *find_pending_tile(struct tile_builder *tile_builder, struct shape shape,
					      bool oversized)
{
	struct pending_tile *pending =
		BUFFER_ITEMS(&tile_builder->pending_tiles, struct pending_tile);

	for (size_t i = 0; i < BUFFER_COUNT(&tile_builder->pending_tiles, struct pending_tile); i++)
		if (shape_equal(pending[i].shape, shape) && pending[i].oversized == oversized)
			return &pending[i];
	pending = buffer_grow(&tile_builder->pending_tiles, sizeof *pending);
	if (pending)
		*pending = (struct pending_tile){ .shape = shape, .oversized = oversized };
	return pending;
}

static int add_slab(struct tile_builder *tile_builder, struct pending_tile *pending)
{
	uint64_t *slab;

	if (buffer_reserve(&pending->slabs, sizeof slab))
		return -ENOMEM;
	if (tile_builder->spare_slabs.size) {
		tile_builder->spare_slabs.size -= sizeof slab;
		memcpy(&slab, tile_builder->spare_slabs.data + tile_builder->spare_slabs.size,
		       sizeof slab);
	} else {
		slab = malloc((SLAB_WORDS + TRANSPOSE_LANES) * sizeof *slab);
		if (!slab)
			return -ENOMEM;
	}
	pending->room = slab;
	pending->room_size = SLAB_WORDS;
	tile_builder->slabs_in_use++;
	return buffer_append(&pending->slabs, &slab, sizeof slab);
}

static uint64_t filter_bytes(struct shape shape)
{
	return (uint64_t)(shape_words(shape) - HISTOGRAM_WORDS) * 8;
}

/* Of all the filters that wait, the share that the budget leaves room for. */
static double affordable_share(const struct tile_builder *tile_builder)
{
	const double allowed = (double)tile_builder->text * tile_builder->budget / 10000;
	/* Checksums and padding add up to a fiftieth. */
	const double share =
		(allowed / 1.02 - (double)(tile_builder->fixed + tile_builder->filters_written)) /
		(double)(tile_builder->filters_pending + 1);
	/* With little text the fixed costs take everything, and saving on the filters is futile. */
	const double least = tile_builder->budget / 5000.0;

	if (!tile_builder->budget || share >= 1 || least >= 1)
		return 1;
	return share > least ? share : least;
}

static int write_pending_tile(struct tile_builder *tile_builder, struct pending_tile *pending)
{
	const uint32_t count = (uint32_t)BUFFER_COUNT(&pending->columns, struct column);
	const uint64_t bytes = filter_bytes(pending->shape);
	const uint32_t rows = (uint32_t)((double)bytes * 8 * affordable_share(tile_builder));
	struct new_tile tile = { .shape = pending->shape,
				 .columns = BUFFER_ITEMS(&pending->columns, struct column),
				 .count = count,
				 .rows = HISTOGRAM_ROWS + rows,
				 .longest = pending->longest };
	int error = tile_write(tile_builder->segment, &tile, tile_builder->threads);

	if (!error)
		error = buffer_append(&tile_builder->spare_slabs, pending->slabs.data,
				      pending->slabs.size);
	if (error)
		return error;
	tile_builder->filters_pending -= bytes * count;
	tile_builder->filters_written += (uint64_t)rows * count / 8;
	tile_builder->slabs_in_use -= BUFFER_COUNT(&pending->slabs, uint64_t *);
	pending->columns.size = pending->slabs.size = pending->room_size = 0;
	pending->longest = 0;
	return 0;
}

/* Writes a tile if this one is nearly full, or if memory is. A group is never torn apart. */
static int make_room(struct tile_builder *tile_builder, struct pending_tile *pending)
{
	struct pending_tile *all = BUFFER_ITEMS(&tile_builder->pending_tiles, struct pending_tile);

	if (BUFFER_COUNT(&pending->columns, struct column) +
		    (pending->shape.is_grouped ? GROUP_ROOM : 1) >
	    TILE_COLUMNS_MAX)
		return write_pending_tile(tile_builder, pending);
	if (tile_builder->slabs_in_use < SLABS_MAX)
		return 0;
	for (size_t i = 0; i < BUFFER_COUNT(&tile_builder->pending_tiles, struct pending_tile); i++)
		if (all[i].slabs.size > pending->slabs.size)
			pending = &all[i];
	return pending->awaits_common ? 0 : write_pending_tile(tile_builder, pending);
}

int tile_builder_add(struct tile_builder *tile_builder, struct shape shape, struct label label,
		     uint64_t length, const uint64_t *words)
{
	struct pending_tile *pending =
		find_pending_tile(tile_builder, shape, length > BLOCK_SIZE_MAX);
	const size_t size = shape_words(shape);

	if (!pending)
		return -ENOMEM;

	const bool is_common = label.block == NO_BLOCK;
	const int error =
		is_common || pending->awaits_common ? 0 : make_room(tile_builder, pending);

	if (error)
		return error;
	if ((!pending->room || pending->room_size < size) && add_slab(tile_builder, pending))
		return -ENOMEM;

	const struct column column = { memcpy(pending->room, words, size * sizeof *words), label };

	if (buffer_append(&pending->columns, &column, sizeof column))
		return -ENOMEM;
	pending->room += size;
	pending->room_size -= size;
	pending->longest = length > pending->longest ? length : pending->longest;
	tile_builder->filters_pending += filter_bytes(shape);
	tile_builder->fixed += HISTOGRAM_ROWS / 8 + LABEL_RECORD_SIZE;
	pending->awaits_common = shape.is_grouped && !is_common;
	return 0;
}

int tile_builder_finish(struct tile_builder *tile_builder)
{
	struct pending_tile *pending_tiles =
		BUFFER_ITEMS(&tile_builder->pending_tiles, struct pending_tile);
	int error = 0;

	for (size_t i = 0;
	     !error && i < BUFFER_COUNT(&tile_builder->pending_tiles, struct pending_tile); i++)
		if (pending_tiles[i].columns.size)
			error = write_pending_tile(tile_builder, &pending_tiles[i]);
	return error;
}

static void release_slabs(struct buffer *slabs)
{
	for (size_t i = 0; i < BUFFER_COUNT(slabs, uint64_t *); i++)
		free(BUFFER_ITEMS(slabs, uint64_t *)[i]);
	buffer_release(slabs);
}

void tile_builder_release(struct tile_builder *tile_builder)
{
	struct pending_tile *pending_tiles =
		BUFFER_ITEMS(&tile_builder->pending_tiles, struct pending_tile);

	for (size_t i = 0; i < BUFFER_COUNT(&tile_builder->pending_tiles, struct pending_tile);
	     i++) {
		release_slabs(&pending_tiles[i].slabs);
		buffer_release(&pending_tiles[i].columns);
	}
	release_slabs(&tile_builder->spare_slabs);
	buffer_release(&tile_builder->pending_tiles);
}
