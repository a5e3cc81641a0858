#include "indexer/compaction.h"

#include "format/bits.h"
#include "indexer/tile_transpose.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>

enum {
	SEGMENTS_MAX = MANIFEST_SEGMENTS_MAX + 1,
	/* A segment is merged with the smaller ones unless it is this many times their size. So few
	 * remain, and a block is rewritten only some times for each such factor that it outlives.
	 */
	GROWTH = 8,
	/* Nor is one worth a visit of its own if it is smaller than this many blocks' text. */
	SMALL_BLOCKS = 16,
	SMALL_MAX = 1 << 20,
	DEAD_PERCENT_MAX = 15
};

#define DEAD UINT32_MAX

struct source {
	uint64_t live_blocks, live_bytes;
	bool merged;
	uint32_t place;	      /* where its blocks are afterwards */
	uint32_t *new_blocks; /* for each block, its number in the merged segment or DEAD */
	uint32_t *new_runs;
	uint32_t live_group; /* the run of the last live block that was copied */
};

/* By blocks or by text, whichever is more: small blocks take more than their text's share. */
static int dead_percent(const struct compaction *compaction, uint32_t place,
			const struct source *source)
{
	const struct segment *segment = compaction->segments[place];
	const uint64_t blocks = segment->blocks.count;
	uint64_t text = 0;
	struct block block;

	if (!blocks || source->live_blocks >= blocks)
		return 0;
	uint8_t *live = calloc(bits_words(blocks), 8);

	if (!live)
		return -ENOMEM;
	for (size_t i = 0; i < compaction->extent_count; i++) {
		const struct extent *extent = &compaction->extents[i];

		for (uint32_t n = 0; extent->segment == place && n < extent->block_count; n++)
			bits_set(live, extent->first_block + n);
	}
	for (uint32_t i = 0; i < blocks; i++)
		if (!bits_test(live, i) && segment_block(segment, i, &block))
			text += block.length;
	free(live);

	const uint64_t by_blocks = (blocks - source->live_blocks) * 100 / blocks;
	const uint64_t by_text =
		text < segment->text_bytes ? text * 100 / segment->text_bytes : 100;

	return (int)(by_blocks > by_text ? by_blocks : by_text);
}

static uint64_t small_size(const struct compaction *compaction)
{
	uint64_t longest = 0;

	for (uint32_t i = 0; i < compaction->count; i++)
		for (uint32_t n = 0; n < compaction->segments[i]->tile_count; n++)
			if (compaction->segments[i]->tiles[n].longest > longest)
				longest = compaction->segments[i]->tiles[n].longest;
	return longest < SMALL_MAX / SMALL_BLOCKS ? longest * SMALL_BLOCKS : SMALL_MAX;
}

static int choose(const struct compaction *compaction, struct source *sources)
{
	const uint64_t small = small_size(compaction);
	uint64_t merged_bytes = 0;
	unsigned merged_count = 0;
	struct source *lone = NULL;

	for (size_t i = 0; i < compaction->extent_count; i++)
		sources[compaction->extents[i].segment].live_blocks +=
			compaction->extents[i].block_count;
	for (uint32_t i = 0; i < compaction->count; i++) {
		const int dead =
			sources[i].live_blocks ? dead_percent(compaction, i, &sources[i]) : 0;

		if (dead < 0)
			return dead;
		sources[i].live_bytes =
			compaction->index_files[i].fingerprint.size * (uint64_t)(100 - dead) / 100;
		sources[i].merged = dead > DEAD_PERCENT_MAX;
	}
	/* From the smallest up. Whatever lies below a pair that is too close goes with them. */
	for (uint64_t visited[2] = { 0 };;) {
		struct source *next = NULL;

		for (uint32_t i = 0; i < compaction->count; i++)
			if (sources[i].live_blocks && !bits_test(visited, i) &&
			    (!next || sources[i].live_bytes < next->live_bytes))
				next = &sources[i];
		if (!next)
			return 0;
		if (merged_count++ &&
		    (next->live_bytes < small || next->live_bytes / GROWTH <= merged_bytes))
			lone = next;
		bits_set(visited, (uint64_t)(next - sources));
		merged_bytes += next->live_bytes;
		for (uint32_t i = 0; lone == next && i < compaction->count; i++)
			sources[i].merged |= bits_test(visited, i);
	}
}

static uint64_t filter_bytes(const struct tile *tile)
{
	return (uint64_t)(shape_words(tile->shape) - HISTOGRAM_WORDS) * 8;
}

static void expect_filters(struct segment_builder *builder, const struct segment *segment)
{
	for (uint32_t i = 0; i < segment->tile_count; i++)
		builder->tile_builder.filters_pending +=
			filter_bytes(&segment->tiles[i]) * segment->tiles[i].columns;
}

void compact_share_budget(struct segment_builder *builder, const struct segment *segment)
{
	expect_filters(builder, segment);
	builder->tile_builder.text += segment->text_bytes;
	builder->tile_builder.fixed += segment->container.size;
	for (const struct tile *tile = segment->tiles; tile < segment->tiles + segment->tile_count;
	     tile++)
		builder->tile_builder.fixed -=
			table_bytes(&tile->bits) - (uint64_t)tile->columns * HISTOGRAM_ROWS / 8;
}

static int copy_extent(struct segment_builder *merged, const struct segment *segment,
		       struct source *source, struct extent *extent)
{
	const struct extent old = *extent;
	struct stored_restart restart;
	struct buffer state = { 0 };
	struct block block;
	int error = 0;

	extent->first_block = merged->writer.block_count;
	extent->first_restart = old.restart_count ? merged->writer.restart_count : 0;
	for (uint32_t i = old.first_block; !error && i < old.first_block + old.block_count; i++) {
		if (source->new_blocks[i] != DEAD)
			return FSIEVE_E_BAD_EXTENT;
		if (!segment_block(segment, i, &block))
			return FSIEVE_E_DAMAGED;
		source->new_blocks[i] = merged->writer.block_count;
		error = segment_builder_add_block(merged, &block);
	}
	if (!error)
		error = segment_builder_copy_times(merged, segment, old.first_block,
						   old.block_count);
	for (uint32_t i = 0; !error && i < old.restart_count; i++)
		error = segment_restart(segment, old.first_restart + i, &state, &restart)
				? segment_builder_add_restart(merged, &restart)
				: FSIEVE_E_DAMAGED;
	buffer_release(&state);
	return error;
}

/* Numbers the live blocks anew, in the order of their files, and joins a file's extents. */
static int move_extents(struct compaction *compaction, struct source *sources)
{
	struct extent *open = NULL;

	for (size_t i = 0; i < compaction->extent_count; i++) {
		struct extent *extent = &compaction->extents[i];
		const struct segment *segment = compaction->segments[extent->segment];
		struct source *source = &sources[extent->segment];

		extent->segment = source->place;
		if (!source->merged) {
			compaction->merged->tile_builder.fixed += CATALOG_FILE_BYTES;
			open = NULL;
			continue;
		}
		const int error = copy_extent(compaction->merged, segment, source, extent);

		if (error)
			return error;
		if (open && open->entry == extent->entry) {
			open->block_count += extent->block_count;
			*extent = (struct extent){ .entry = open->entry };
		} else {
			open = extent;
		}
	}
	return 0;
}

static int copy_column(struct segment_builder *merged, const struct segment *segment,
		       struct source *source, const struct tile *tile, uint32_t column,
		       const uint64_t *words)
{
	struct block block = { 0 };
	struct label label;

	if (!tile_label(segment, tile, column, NULL, &label))
		return FSIEVE_E_DAMAGED;
	if (tile->shape.is_union) {
		label.run = source->new_runs[label.run];
		return label.run == DEAD ? 0
					 : tile_builder_add(&merged->tile_builder, tile->shape,
							    label, 0, words);
	}
	if (label.block == NO_BLOCK)
		return label.run != source->live_group
			       ? 0
			       : tile_builder_add(
					 &merged->tile_builder, tile->shape,
					 (struct label){ NO_BLOCK, source->new_runs[label.run] }, 0,
					 words);
	if (source->new_blocks[label.block] == DEAD)
		return 0;
	source->live_group = label.run;
	if (!segment_block(segment, label.block, &block))
		return FSIEVE_E_DAMAGED;
	label.block = source->new_blocks[label.block];
	if (label.run != NO_RUN) {
		if (source->new_runs[label.run] == DEAD)
			source->new_runs[label.run] = merged->writer.run_count++;
		label.run = source->new_runs[label.run];
	}
	return tile_builder_add(&merged->tile_builder, tile->shape, label, block.length, words);
}

static int copy_tile(struct segment_builder *merged, const struct segment *segment,
		     struct source *source, const struct tile *tile, struct buffer *columns)
{
	const size_t words = shape_words(tile->shape);
	int error =
		tile_read(tile, merged->kernel->transpose, merged->tile_builder.threads, columns);

	source->live_group = NO_RUN;
	for (uint32_t i = 0; !error && i < tile->columns; i++) {
		merged->tile_builder.filters_pending -= filter_bytes(tile);
		error = copy_column(merged, segment, source, tile, i,
				    BUFFER_ITEMS(columns, uint64_t) + i * words);
	}
	return error;
}

/* An alternate's segment may be large, and have only a few blocks to give. */
static bool is_all_dead(const struct segment *segment, const struct source *source,
			const struct tile *tile)
{
	struct frame_copy copy = { 0 };
	struct label label;

	for (uint32_t i = 0; i < tile->columns; i++)
		if (!tile_label(segment, tile, i, &copy, &label) ||
		    (tile->shape.is_union
			     ? source->new_runs[label.run] != DEAD
			     : label.block != NO_BLOCK && source->new_blocks[label.block] != DEAD))
			return false;
	return true;
}

/* The blocks go first, since they tell which unions are alive. */
static int copy_tiles(const struct compaction *compaction, const struct segment *segment,
		      struct source *source)
{
	struct buffer columns = { 0 };
	int error = 0;

	for (unsigned unions = 0; unions < 2; unions++) {
		for (uint32_t i = 0; !error && i < segment->tile_count; i++) {
			const struct tile *tile = &segment->tiles[i];

			if (tile->shape.is_union != unions)
				continue;
			if (is_all_dead(segment, source, tile)) {
				compaction->merged->tile_builder.filters_pending -=
					filter_bytes(tile) * tile->columns;
				continue;
			}
			container_prefetch(&segment->container, tile->bits.offset,
					   table_bytes(&tile->bits));
			error = progress_poll(compaction->progress);
			if (!error)
				error = copy_tile(compaction->merged, segment, source, tile,
						  &columns);
		}
	}
	buffer_release(&columns);
	return error;
}

static uint32_t *all_dead(uint64_t count)
{
	uint32_t *numbers = malloc((count + 1) * sizeof *numbers);

	return numbers ? memset(numbers, 0xFF, (count + 1) * sizeof *numbers) : NULL;
}

static int merge(struct compaction *compaction, struct source *sources)
{
	uint32_t remaining = 0;

	for (uint32_t i = 0; i < compaction->count; i++) {
		if (sources[i].merged || !sources[i].live_blocks)
			continue;
		sources[i].place = remaining;
		compaction->index_files[remaining++] = compaction->index_files[i];
		compact_share_budget(compaction->merged, compaction->segments[i]);
	}
	for (uint32_t i = 0; i < compaction->count; i++) {
		if (!sources[i].merged)
			continue;
		sources[i].place = remaining;
		sources[i].new_blocks = all_dead(compaction->segments[i]->blocks.count);
		sources[i].new_runs = all_dead(compaction->segments[i]->run_count);
		if (!sources[i].new_blocks || !sources[i].new_runs)
			return -ENOMEM;
		/* All text is counted before any filter, so the first tiles would use up the
		 * budget. */
		expect_filters(compaction->merged, compaction->segments[i]);
	}
	int error = move_extents(compaction, sources);

	for (uint32_t i = 0; !error && i < compaction->count; i++)
		if (sources[i].merged)
			error = copy_tiles(compaction, compaction->segments[i], &sources[i]);
	if (!error)
		error = segment_builder_finish(compaction->merged);
	if (compaction->merged->started)
		compaction->index_files[remaining++] = compaction->merged->index_file;
	compaction->count = remaining;
	return error;
}

int compact(struct compaction *compaction)
{
	struct source sources[SEGMENTS_MAX] = { 0 };
	const uint32_t count = compaction->count;
	int error = choose(compaction, sources);

	if (!error)
		error = merge(compaction, sources);
	for (uint32_t i = 0; error == FSIEVE_E_DAMAGED && i < count; i++)
		if (compaction->segments[i]->container.fault == -ENOMEM)
			error = -ENOMEM;
	for (size_t i = 0; i < SEGMENTS_MAX; i++) {
		free(sources[i].new_blocks);
		free(sources[i].new_runs);
	}
	return error;
}
