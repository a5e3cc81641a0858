#include "summary/run_summary.h"

#include "summary/filter_size.h"
#include "summary/group_layout.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static int open_block(struct run_summary *run)
{
	struct block_summary **block = &run->blocks[run->count];

	if (!*block)
		*block = aligned_alloc(_Alignof(struct block_summary), sizeof **block);
	if (!*block)
		return -ENOMEM;
	block_summary_init(*block);
	run->lacks_letters = false;
	return 0;
}

int run_summary_init(struct run_summary *run, const struct kernel *kernel)
{
	*run = (struct run_summary){ .kernel = kernel };
	run->letters = calloc(1, sizeof *run->letters);
	run->common = aligned_alloc(_Alignof(struct common_grams), sizeof *run->common);
	return run->letters && run->common ? open_block(run) : -ENOMEM;
}

void run_summary_release(struct run_summary *run)
{
	for (size_t i = 0; i <= RUN_BLOCKS_MAX; i++)
		free(run->blocks[i]);
	free(run->letters);
	free(run->common);
}

void run_summary_add(struct run_summary *run, const uint8_t *text, size_t size, size_t ahead,
		     bool with_letters)
{
	block_summary_add(run->blocks[run->count], run->kernel, text, size, ahead);
	if (with_letters)
		run->kernel->add_letters(&run->letters->grams, text, size + ahead);
	else
		run->lacks_letters = true;
}

int run_summary_end_block(struct run_summary *run)
{
	struct block_summary *block = run->blocks[run->count];

	if (!run->lacks_letters)
		letter_filter_end_block(run->letters, block);
	run->length += block->length;
	run->count++;
	return open_block(run);
}

void run_summary_drop_open_block(struct run_summary *run)
{
	letter_filter_end_block(run->letters, run->blocks[run->count]);
	block_summary_init(run->blocks[run->count]);
}

/* Gives the blocks that can share their common grams the shape of their group. */
static void share_common_grams(struct run_summary *run)
{
	bool is_in_group[RUN_BLOCKS_MAX];
	const struct group_request request = { .kernel = run->kernel,
					       .blocks = run->blocks,
					       .count = run->count,
					       .union_bytes = shape_words(run->union_shape) * 8 };
	const struct group_layout layout = group_lay_out(&request, run->common, is_in_group);

	if (!layout.common_columns)
		return;
	run->common_columns = layout.common_columns;
	run->common_shape = layout.shape;
	run->common_shape.is_grouped = run->common_shape.has_gaps = true;
	run->common_shape.has_triples = true;
	common_grams_fold(run->common, run->kernel, layout.shape, layout.common_columns);
	for (uint32_t i = 0; i < run->count; i++) {
		if (!is_in_group[i])
			continue;
		run->block_shapes[i] = run->common_shape;
		common_grams_remove(run->common, &run->blocks[i]->bitmaps);
	}
}

void run_summary_lay_out(struct run_summary *run, bool with_union, double disk_share)
{
	const bool is_lone = run->count == 1 && !with_union;

	run->common_columns = 0;
	memset(run->block_shapes, 0, run->count * sizeof *run->block_shapes);
	if (with_union)
		run->union_shape = filter_of_union(letter_filter_count(run->letters), run->length,
						   (double)run->length * disk_share);
	if (with_union && !(disk_share > 0))
		share_common_grams(run);
	for (uint32_t i = 0; i < run->count; i++) {
		const struct block_summary *block = run->blocks[i];
		struct shape *shape = &run->block_shapes[i];

		if (shape->is_grouped)
			continue;
		*shape = filters_of_block(block, run->kernel, is_lone,
					  (double)block->length * disk_share);
		shape->has_gaps = true;
		shape->has_triples = block->has_triples;
	}
}

void run_summary_block_column(const struct run_summary *run, uint32_t block, uint64_t *words)
{
	block_summary_column(run->blocks[block], run->kernel, run->block_shapes[block], words);
}

void run_summary_common_column(const struct run_summary *run, uint32_t column, uint64_t *words)
{
	common_grams_column(run->common, run->common_shape, column, words);
}

void run_summary_union_column(const struct run_summary *run, uint64_t *words)
{
	memset(words, 0, HISTOGRAM_WORDS * sizeof *words);
	/* The OR of two counts is at least the greater, and a line lies in one block. */
	for (uint32_t i = 0; i < run->count; i++)
		block_summary_histogram(run->blocks[i], words);
	if (run->union_shape.letter_words)
		letter_filter_write(run->letters, run->union_shape, words + HISTOGRAM_WORDS);
}

void run_summary_restart(struct run_summary *run)
{
	struct block_summary *const open = run->blocks[run->count];

	/* An open block's letter grams cannot be told from the others, so all stay. */
	if (!open->length)
		letter_filter_clear(run->letters);
	run->blocks[run->count] = run->blocks[0];
	run->blocks[0] = open;
	run->count = 0;
	run->length = 0;
}
