#include "indexer/tile_builder.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
	SLAB_WORDS = 32768,
	SLABS_MAX = 448 /* 112 MiB */
};

/* The columns that wait for one tile. */
struct heap {
	struct shape shape;
	bool oversized; /* long lines go apart, since a search may have to distrust their tile */
	uint64_t longest;
	struct buffer columns, slabs;
	uint64_t *room; /* the unused words of the last slab */
	size_t room_size;
};

static struct heap *find_heap(struct tiler *tiler, struct shape shape, bool oversized)
{
	struct heap *heap = BUFFER_ITEMS(&tiler->heaps, struct heap);

	for (size_t i = 0; i < BUFFER_COUNT(&tiler->heaps, struct heap); i++)
		if (heap[i].shape.long_words == shape.long_words &&
		    heap[i].shape.short_words == shape.short_words &&
		    heap[i].shape.is_union == shape.is_union && heap[i].oversized == oversized)
			return &heap[i];
	heap = buffer_grow(&tiler->heaps, sizeof *heap);
	if (heap)
		*heap = (struct heap){ .shape = shape, .oversized = oversized };
	return heap;
}

static int add_slab(struct tiler *tiler, struct heap *heap)
{
	uint64_t *slab;

	if (buffer_reserve(&heap->slabs, sizeof slab))
		return -ENOMEM;
	if (tiler->spare_slabs.size) {
		tiler->spare_slabs.size -= sizeof slab;
		memcpy(&slab, tiler->spare_slabs.data + tiler->spare_slabs.size, sizeof slab);
	} else {
		slab = malloc((SLAB_WORDS + TRANSPOSE_LANES) * sizeof *slab);
		if (!slab)
			return -ENOMEM;
	}
	heap->room = slab;
	heap->room_size = SLAB_WORDS;
	tiler->slabs_in_use++;
	return buffer_append(&heap->slabs, &slab, sizeof slab);
}

static uint64_t filter_bytes(struct shape shape)
{
	return (uint64_t)(shape.long_words + shape.short_words) * 8;
}

/* Of all the filters that wait, the share that the budget leaves room for. */
static double affordable_share(const struct tiler *tiler)
{
	const double allowed = (double)tiler->text * tiler->budget / 10000;
	/* Checksums and padding add up to a fiftieth. */
	const double share = (allowed / 1.02 - (double)(tiler->fixed + tiler->filters_written)) /
			     (double)(tiler->filters_pending + 1);
	/* With little text the fixed costs take everything, and saving on the filters is futile. */
	const double least = tiler->budget / 5000.0;

	if (!tiler->budget || share >= 1 || least >= 1)
		return 1;
	return share > least ? share : least;
}

static int write_heap(struct tiler *tiler, struct heap *heap)
{
	const uint32_t count = (uint32_t)BUFFER_COUNT(&heap->columns, struct column);
	const uint64_t bytes = filter_bytes(heap->shape);
	const uint32_t rows = (uint32_t)((double)bytes * 8 * affordable_share(tiler));
	int error =
		segment_add_tile(tiler->segment, heap->shape, HISTOGRAM_ROWS + rows, heap->longest,
				 BUFFER_ITEMS(&heap->columns, struct column), count);

	if (!error)
		error = buffer_append(&tiler->spare_slabs, heap->slabs.data, heap->slabs.size);
	if (error)
		return error;
	tiler->filters_pending -= bytes * count;
	tiler->filters_written += (uint64_t)rows * count / 8;
	tiler->slabs_in_use -= BUFFER_COUNT(&heap->slabs, uint64_t *);
	heap->columns.size = heap->slabs.size = heap->room_size = 0;
	heap->longest = 0;
	return 0;
}

static struct heap *largest_heap(const struct tiler *tiler)
{
	struct heap *heaps = BUFFER_ITEMS(&tiler->heaps, struct heap), *largest = heaps;

	for (size_t i = 1; i < BUFFER_COUNT(&tiler->heaps, struct heap); i++)
		if (heaps[i].slabs.size > largest->slabs.size)
			largest = &heaps[i];
	return largest;
}

int tiler_add(struct tiler *tiler, struct shape shape, struct label label, uint64_t length,
	      const uint64_t *words)
{
	struct heap *heap = find_heap(tiler, shape, length > BLOCK_SIZE_MAX);
	const size_t size = shape_words(shape);

	if (!heap || ((!heap->room || heap->room_size < size) && add_slab(tiler, heap)))
		return -ENOMEM;

	const struct column column = { memcpy(heap->room, words, size * sizeof *words), label };

	if (buffer_append(&heap->columns, &column, sizeof column))
		return -ENOMEM;
	heap->room += size;
	heap->room_size -= size;
	heap->longest = length > heap->longest ? length : heap->longest;
	tiler->filters_pending += filter_bytes(shape);
	tiler->fixed += HISTOGRAM_ROWS / 8 + LABEL_RECORD_SIZE;
	if (BUFFER_COUNT(&heap->columns, struct column) == TILE_COLUMNS_MAX)
		return write_heap(tiler, heap);
	return tiler->slabs_in_use >= SLABS_MAX ? write_heap(tiler, largest_heap(tiler)) : 0;
}

int tiler_finish(struct tiler *tiler)
{
	struct heap *heaps = BUFFER_ITEMS(&tiler->heaps, struct heap);
	int error = 0;

	for (size_t i = 0; !error && i < BUFFER_COUNT(&tiler->heaps, struct heap); i++)
		if (heaps[i].columns.size)
			error = write_heap(tiler, &heaps[i]);
	return error;
}

static void release_slabs(struct buffer *slabs)
{
	for (size_t i = 0; i < BUFFER_COUNT(slabs, uint64_t *); i++)
		free(BUFFER_ITEMS(slabs, uint64_t *)[i]);
	buffer_release(slabs);
}

void tiler_release(struct tiler *tiler)
{
	struct heap *heaps = BUFFER_ITEMS(&tiler->heaps, struct heap);

	for (size_t i = 0; i < BUFFER_COUNT(&tiler->heaps, struct heap); i++) {
		release_slabs(&heaps[i].slabs);
		buffer_release(&heaps[i].columns);
	}
	release_slabs(&tiler->spare_slabs);
	buffer_release(&tiler->heaps);
}
