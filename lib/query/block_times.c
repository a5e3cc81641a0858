#include "query/block_times.h"

#include "store/saved_settings.h"

#include <sys/param.h>

bool snapshot_shares_time_format(const struct snapshot *snapshot, const fsieve_options *options)
{
	return saved_time_format_is(&snapshot->manifest,
				    options_text(options, FSIEVE_TIME_FORMAT, 0));
}

/* Of the extent that was used last. */
static const struct table *time_table_of(const struct file_blocks *blocks)
{
	return &blocks->snapshot->segments[blocks->extent.segment].times;
}

static uint32_t number_in_segment(const struct file_blocks *blocks, uint64_t number)
{
	return blocks->extent.first_block + (uint32_t)(number - blocks->base);
}

bool block_inherits(struct file_blocks *blocks, uint64_t number, struct timestamp *inherited)
{
	struct time_record record;

	for (; number; number = blocks->base) {
		if (!file_blocks_seek(blocks, number - 1))
			return false;
		if (time_table_last(time_table_of(blocks), blocks->extent.first_block,
				    number_in_segment(blocks, number), &record)) {
			*inherited = record.last;
			return true;
		}
		if (time_table_of(blocks)->container->fault)
			return false;
	}
	*inherited = (struct timestamp){ 0 };
	return true;
}

bool blocks_start_without_time(struct file_blocks *blocks)
{
	struct time_record record;

	if (!blocks->count || !file_blocks_seek(blocks, 0))
		return false;

	const uint32_t first = blocks->extent.first_block;

	if (!time_table_last(time_table_of(blocks), first, first + 1, &record))
		return !time_table_of(blocks)->container->fault;
	return record.head_size;
}

static bool read_record(struct window_filter *filter)
{
	filter->has_record = time_cursor_next(&filter->cursor, &filter->record);
	return filter->has_record || !filter->cursor.table->container->fault;
}

static bool enter_extent(struct window_filter *filter)
{
	struct file_blocks *blocks = filter->blocks;

	if (!file_blocks_seek(blocks, filter->next))
		return false;

	const uint64_t end = MIN(filter->end, blocks->base + blocks->extent.block_count);

	filter->segment_block = number_in_segment(blocks, filter->next);
	return time_cursor_start(&filter->cursor, time_table_of(blocks), filter->segment_block,
				 number_in_segment(blocks, end)) &&
	       read_record(filter);
}

bool window_filter_start(struct window_filter *filter, struct file_blocks *blocks, uint64_t first,
			 uint64_t end)
{
	filter->blocks = blocks;
	filter->next = first;
	filter->end = end;
	return block_inherits(blocks, first, &filter->inherited) && enter_extent(filter);
}

static bool keeps_inheriting_lines(struct window_filter *filter)
{
	const struct timestamp *inherited = &filter->inherited;

	return inherited->kind == TIMESTAMP_NONE || inherited->kind == TIMESTAMP_UNKNOWN ||
	       time_window_holds(filter->window, time_resolve(&filter->resolver, inherited));
}

static bool may_keep_record(struct window_filter *filter, const struct time_record *record)
{
	const struct time_window *window = filter->window;
	struct time_span spans[RESOLVED_SPANS_MAX];

	if (record->last.kind == TIMESTAMP_UNKNOWN)
		return true;
	for (size_t i = time_resolve_span(&filter->resolver, record->last.kind,
					  (struct time_span){ record->earliest, record->latest },
					  spans);
	     i-- > 0;)
		if (spans[i].last >= window->since.seconds &&
		    instant_before((struct instant){ spans[i].first, 0 }, window->until))
			return true;
	return false;
}

bool window_filter_next(struct window_filter *filter, struct kept_range *kept)
{
	const struct time_record *record = &filter->record;

	if (filter->segment_block == filter->cursor.end_block && !enter_extent(filter))
		return false;

	const uint32_t block = filter->segment_block++;
	const uint64_t head_size =
		filter->has_record && record->block <= block ? record->head_size : KEPT_WHOLE;

	filter->next++;
	*kept = (struct kept_range){ .size = head_size && keeps_inheriting_lines(filter) ? head_size
											 : 0 };
	while (filter->has_record && record->block <= block) {
		if (may_keep_record(filter, record))
			*kept = (struct kept_range){ KEPT_WHOLE, record->is_unread };
		filter->inherited = record->last;
		if (record->block + record->block_count > block + 1)
			break;
		if (!read_record(filter))
			return false;
	}
	return true;
}

/* A time before 1970 is no log's, and is left out. */
static void measure_timestamp(struct time_resolver *resolver, struct timestamp timestamp,
			      int64_t seconds, uint64_t *figures)
{
	timestamp.seconds = seconds;
	seconds = time_resolve(resolver, &timestamp).seconds;
	if (seconds <= 0)
		return;
	if (!figures[FSIEVE_EARLIEST_TIME] || (uint64_t)seconds < figures[FSIEVE_EARLIEST_TIME])
		figures[FSIEVE_EARLIEST_TIME] = (uint64_t)seconds;
	figures[FSIEVE_LATEST_TIME] = MAX(figures[FSIEVE_LATEST_TIME], (uint64_t)seconds);
}

bool block_times_measure(struct file_blocks *blocks, struct time_resolver *resolver,
			 fsieve_report *report)
{
	struct time_cursor cursor;
	struct time_record record;

	for (uint64_t number = 0; number < blocks->count; number += blocks->extent.block_count) {
		if (!file_blocks_seek(blocks, number) ||
		    !time_cursor_start(&cursor, time_table_of(blocks), blocks->extent.first_block,
				       blocks->extent.first_block + blocks->extent.block_count))
			return false;
		while (time_cursor_next(&cursor, &record)) {
			if (record.is_unread)
				report->figures[FSIEVE_TIMES_UNREAD_BLOCKS] += record.block_count;
			if (record.last.kind == TIMESTAMP_UNKNOWN)
				continue;
			measure_timestamp(resolver, record.last, record.earliest, report->figures);
			measure_timestamp(resolver, record.last, record.latest, report->figures);
		}
		if (cursor.table->container->fault)
			return false;
	}
	return true;
}
