#include "query/file_requirements.h"

#include <errno.h>
#include <string.h>

enum {
	/* Each takes a block set. Few files pass this many, so the rest are left to the matcher. */
	ALTERNATIVES_MAX = 32
};

/* A line past the limit is an error even in a file that fails, so no such file is ruled out. */
static bool has_overlong_block(const struct snapshot *snapshot, uint64_t line_limit)
{
	for (uint32_t segment = 0; segment < snapshot->segment_count; segment++)
		for (uint32_t tile = 0; tile < snapshot->segments[segment].tile_count; tile++)
			if (snapshot->segments[segment].tiles[tile].longest > line_limit)
				return true;
	return false;
}

/* True also on damage. */
static bool admits_any(const struct block_set *block_set, struct file_blocks *blocks,
		       uint64_t usable)
{
	for (uint64_t base = 0; base < usable; base += blocks->extent.block_count) {
		if (!file_blocks_seek(blocks, base))
			return true;

		const struct extent *extent = &blocks->extent;
		const uint64_t end = (uint64_t)extent->first_block + extent->block_count;

		if (next_set_bit(block_set->segments[extent->segment].admitted, extent->first_block,
				 end) < end)
			return true;
	}
	return false;
}

static uint32_t count_with_conditions(const fsieve_pattern *pattern)
{
	return pattern_has_and(pattern) && !(pattern->flags & FSIEVE_INVERT);
}

static struct plan plan_of(const fsieve_pattern *pattern, uint32_t requirement)
{
	struct plan plan = pattern->plan;

	if (requirement < count_with_conditions(pattern))
		return pattern_plan_with_conditions(pattern);
	plan.roots += requirement - count_with_conditions(pattern);
	plan.root_count = 1;
	return plan;
}

static int add_requirements(struct snapshot_sets *sets, const fsieve_pattern *pattern)
{
	const uint32_t alternatives = pattern_count(pattern);
	const size_t size = sizeof(struct lazy_block_set) *
			    (count_with_conditions(pattern) +
			     (alternatives < ALTERNATIVES_MAX ? alternatives : ALTERNATIVES_MAX));

	if (!buffer_grow(&sets->requirements, size))
		return -ENOMEM;
	memset(sets->requirements.data, 0, size);
	return 0;
}

int find_unmet_requirement(const struct open_indexes *indexes, struct open_index *open_index,
			   size_t snapshot, const fsieve_pattern *pattern,
			   struct file_blocks *blocks, uint64_t usable,
			   const struct block_set **out)
{
	struct snapshot_sets *sets = &open_index->sets[snapshot];
	struct block_set_request request = indexes->request;
	int error = 0;

	*out = NULL;
	if (!sets->has_listed_requirements &&
	    !has_overlong_block(blocks->snapshot, request.line_limit))
		error = add_requirements(sets, pattern);
	sets->has_listed_requirements = true;
	request.alternatives = false;
	for (uint32_t i = 0; i < BUFFER_COUNT(&sets->requirements, struct lazy_block_set) && !error;
	     i++) {
		const struct plan plan = plan_of(pattern, i);
		const struct block_set *block_set;

		request.plan = &plan;
		error = lazy_block_set_get(
			BUFFER_ITEMS(&sets->requirements, struct lazy_block_set) + i,
			blocks->snapshot, &request, &block_set);
		if (block_set && !admits_any(block_set, blocks, usable)) {
			*out = block_set;
			break;
		}
	}
	return error;
}
