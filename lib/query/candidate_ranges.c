#include "query/candidate_ranges.h"

#include "decode/read_window.h"

#include <stddef.h>
#include <sys/param.h>

struct finder {
	const struct range_request *request;
	struct buffer *ranges;
	uint64_t next;			       /* the first block that no range holds yet */
	uint64_t owed_lines;		       /* of context after the last admitted block */
	uint64_t outside_window, times_unread; /* of the admitted blocks */
};

static int blocks_out_of_order(const struct finder *finder)
{
	container_fault(finder->request->blocks->snapshot->catalog.extents.container,
			FSIEVE_E_BAD_EXTENT);
	return FSIEVE_E_DAMAGED;
}

/* It starts where the block of this number does. */
static int add_range(struct finder *finder, uint64_t number, struct candidate_range range)
{
	const size_t count = BUFFER_COUNT(finder->ranges, struct candidate_range);
	struct candidate_range *last =
		count ? &BUFFER_ITEMS(finder->ranges, struct candidate_range)[count - 1] : NULL;

	if (last && range.start < last->end)
		return blocks_out_of_order(finder);
	if (last && last->end == range.start && !last->alternatives && !range.alternatives) {
		last->end = range.end;
		return 0;
	}
	range.inherited.kind = number ? TIMESTAMP_UNKNOWN : TIMESTAMP_NONE;
	if (finder->request->uses_times &&
	    !block_inherits(finder->request->blocks, number, &range.inherited))
		return FSIEVE_E_DAMAGED;
	return buffer_append(finder->ranges, &range, sizeof range);
}

/* Blocks from `first` up to `end`, of which there is at least one. */
static int add_blocks(struct finder *finder, uint64_t first, uint64_t end, const uint32_t *list)
{
	struct block head, tail;

	if (!file_blocks_get(finder->request->blocks, first, &head) ||
	    !file_blocks_get(finder->request->blocks, end - 1, &tail))
		return FSIEVE_E_DAMAGED;
	if (tail.offset < head.offset)
		return blocks_out_of_order(finder);
	finder->next = end;
	return add_range(finder, first,
			 (struct candidate_range){ .start = head.offset,
						   .end = tail.offset + tail.length,
						   .line = head.line,
						   .alternatives = list ? list + 1 : NULL,
						   .alternative_count = list ? *list : 0 });
}

/* Adds the context that is owed after the last candidate, and that due before the block `number`,
 * if `is_candidate`. */
static int add_context(struct finder *finder, uint64_t number, bool is_candidate)
{
	struct file_blocks *blocks = finder->request->blocks;
	uint64_t end = finder->next, first = number, lines = 0;
	struct block block;
	int error = 0;

	for (; lines < finder->owed_lines && end < number; lines += block.newlines)
		if (!file_blocks_get(blocks, end++, &block))
			return FSIEVE_E_DAMAGED;
	if (end > finder->next)
		error = add_blocks(finder, finder->next, end, NULL);
	for (lines = 0; is_candidate && lines < finder->request->lines_before && first > end;
	     lines += block.newlines)
		if (!file_blocks_get(blocks, --first, &block))
			return FSIEVE_E_DAMAGED;
	finder->owed_lines = finder->request->lines_after;
	return error || first == number ? error : add_blocks(finder, first, number, NULL);
}

static int add_with_context(struct finder *finder, uint64_t first, uint64_t end,
			    const uint32_t *list)
{
	const int error = add_context(finder, first, true);

	return error ? error : add_blocks(finder, first, end, list);
}

/* The lines at a block's start that inherit their time or have none, such as a file's heading. */
static int add_head(struct finder *finder, uint64_t number, uint64_t size)
{
	struct block block;

	if (!file_blocks_get(finder->request->blocks, number, &block))
		return FSIEVE_E_DAMAGED;
	return add_range(finder, number,
			 (struct candidate_range){ .start = block.offset,
						   .end = block.offset + MIN(size, block.length),
						   .line = block.line });
}

/* Blocks that the filters admit, less what lies outside the window. */
static int add_candidates(struct finder *finder, uint64_t first, uint64_t end, const uint32_t *list)
{
	const struct range_request *request = finder->request;
	struct window_filter *filter = request->window_filter;
	struct kept_range kept;
	int error = 0;

	if (!filter) {
		finder->times_unread += request->has_window ? end - first : 0;
		return add_with_context(finder, first, end, list);
	}
	if (!window_filter_start(filter, request->blocks, first, end))
		return FSIEVE_E_DAMAGED;
	for (uint64_t number = first; !error && number < end; number++) {
		if (!window_filter_next(filter, &kept))
			return FSIEVE_E_DAMAGED;
		finder->times_unread += kept.is_unread;
		if (!kept.size)
			finder->outside_window++;
		else if (kept.size == KEPT_WHOLE || request->lines_before || request->lines_after)
			error = add_with_context(finder, number, number + 1, list);
		else
			error = add_head(finder, number, kept.size);
	}
	return error;
}

static uint64_t count_bits(const uint8_t *bits, uint64_t from, uint64_t end)
{
	uint64_t count = 0;

	for (; (from = next_set_bit(bits, from, end)) < end; from++)
		count++;
	return count;
}

/* How many of the file's blocks passed the union, the histogram and the filter. */
struct tally {
	uint64_t past_union, past_histogram, admitted;
};

static int add_extent(struct finder *finder, uint64_t base, const struct extent *extent,
		      uint64_t count, struct tally *tally)
{
	const struct block_set *block_set = finder->request->block_set;
	const struct segment_block_set *result = &block_set->segments[extent->segment];
	const uint64_t first = extent->first_block, end = first + count;
	int error = 0;

	if (result->past_union) {
		tally->past_union += count_bits(result->past_union, first, end);
		tally->past_histogram += count_bits(result->past_histogram, first, end);
	}
	for (uint64_t at = first; !error && (at = next_set_bit(result->admitted, at, end)) < end;) {
		const uint32_t list = result->lists ? result->lists[at] : 0;
		const uint64_t number = base + at - first;
		uint64_t length = 1;

		while (!result->lists && at + length < end &&
		       next_set_bit(result->admitted, at + length, at + length + 1) == at + length)
			length++;
		error = add_candidates(finder, number, number + length,
				       list ? BUFFER_ITEMS(&block_set->lists, uint32_t) + list
					    : NULL);
		tally->admitted += length;
		at += length;
	}
	return error;
}

static int add_admitted(struct finder *finder, struct tally *tally)
{
	const struct range_request *request = finder->request;
	int error = 0;

	if (!request->block_set) {
		tally->past_union = tally->past_histogram = tally->admitted = request->usable;
		return request->usable ? add_candidates(finder, 0, request->usable, NULL) : 0;
	}
	for (uint64_t base = 0; !error && base < request->usable;) {
		if (!file_blocks_seek(request->blocks, base))
			return FSIEVE_E_DAMAGED;

		const struct extent extent = request->blocks->extent;
		const uint64_t left = request->usable - base;

		error = add_extent(finder, base, &extent,
				   left < extent.block_count ? left : extent.block_count, tally);
		base += extent.block_count;
	}
	return error;
}

static void count(const struct finder *finder, const struct tally *tally, uint64_t *figures)
{
	const struct range_request *request = finder->request;
	const struct block_set *block_set = request->block_set;

	figures[FSIEVE_BLOCKS] += request->usable;
	figures[FSIEVE_CANDIDATE_BLOCKS] += tally->admitted - finder->outside_window;
	figures[FSIEVE_WINDOW_OUT_BLOCKS] += finder->outside_window;
	figures[FSIEVE_WINDOW_OUT_FILES] += finder->outside_window && !finder->ranges->size;
	figures[FSIEVE_TIMES_UNREAD_BLOCKS] += finder->times_unread;
	if (!request->usable || !block_set || !block_set->segments[0].past_union)
		return;
	figures[FSIEVE_UNION_OUT_BLOCKS] += request->usable - tally->past_union;
	figures[FSIEVE_HISTOGRAM_OUT_BLOCKS] += tally->past_union - tally->past_histogram;
	figures[FSIEVE_FILTER_OUT_BLOCKS] += tally->past_histogram - tally->admitted;
	if (!tally->admitted && !request->has_tail)
		figures[tally->past_histogram ? FSIEVE_FILTER_OUT_FILES
			: tally->past_union   ? FSIEVE_HISTOGRAM_OUT_FILES
					      : FSIEVE_UNION_OUT_FILES]++;
}

int candidate_ranges_find(const struct range_request *request, struct buffer *ranges,
			  fsieve_report *report)
{
	struct finder finder = { .request = request, .ranges = ranges };
	struct tally tally = { 0 };
	struct block last = { 0 };
	int error = add_admitted(&finder, &tally);

	if (!error)
		error = add_context(&finder, request->usable, request->has_tail);
	if (!error && request->has_tail) {
		if (request->usable &&
		    !file_blocks_get(request->blocks, request->usable - 1, &last))
			return FSIEVE_E_DAMAGED;
		error = add_range(&finder, request->usable,
				  (struct candidate_range){ .start = last.offset + last.length,
							    .end = TEXT_END,
							    .line = last.line + last.newlines });
	}
	if (!error)
		count(&finder, &tally, report->figures);
	return error;
}
