#include "format/time_table.h"

#include "format/little_endian.h"

#include <stdlib.h>
#include <sys/param.h>

/* Seconds are stored in 40 bits, with this added. That holds the years 0 to 9999. */
#define SECONDS_BIAS (INT64_C(1) << 39)

enum {
	RECORD_UNREAD = 1 << 0
};

static int64_t seconds_get(const uint8_t *at)
{
	return (int64_t)(le32_get(at) | (uint64_t)at[4] << 32) - SECONDS_BIAS;
}

static void seconds_put(uint8_t *at, int64_t seconds)
{
	const uint64_t biased = (uint64_t)(seconds + SECONDS_BIAS);

	le32_put(at, (uint32_t)biased);
	at[4] = (uint8_t)(biased >> 32);
}

static bool is_sound(const struct time_record *record)
{
	const struct timestamp *last = &record->last;

	if (!record->block_count || record->block_count > UINT32_MAX - record->block)
		return false;
	if (last->kind == TIMESTAMP_UNKNOWN)
		return true;
	return last->kind != TIMESTAMP_NONE && last->kind < TIMESTAMP_UNKNOWN &&
	       record->earliest <= last->seconds && last->seconds <= record->latest &&
	       last->nanos < 1000000000 && abs(last->offset) < 24 * 3600 &&
	       (!timestamp_is_yearless(last) ||
		(record->earliest >= YEARLESS_START && record->latest < YEARLESS_END));
}

static bool read_record(const struct table *table, uint64_t index, struct time_record *record)
{
	const uint8_t *bytes = table_record(table, index);

	if (!bytes)
		return false;

	const bool is_unknown = bytes[14] == TIMESTAMP_UNKNOWN;

	*record = (struct time_record){ .block = le32_get(bytes),
					.block_count = is_unknown ? le32_get(bytes + 4) : 1,
					.head_size = is_unknown ? 0 : le32_get(bytes + 4),
					.is_unread = is_unknown && bytes[15] & RECORD_UNREAD,
					.earliest = seconds_get(bytes + 16),
					.latest = seconds_get(bytes + 21),
					.last = { .seconds = seconds_get(bytes + 26),
						  .nanos = le32_get(bytes + 8),
						  .offset = (int16_t)le16_get(bytes + 12) * 60,
						  .kind = bytes[14] } };
	return is_sound(record) || container_fault(table->container, FSIEVE_E_BAD_TIME);
}

/* The number of the first record that reaches this block; or, with `starts`, that starts at or
 * after it. */
static bool find_record(const struct table *table, uint32_t block, bool starts, uint64_t *index)
{
	uint64_t low = 0, high = table->count;
	struct time_record record;

	while (low < high) {
		const uint64_t middle = low + (high - low) / 2;

		if (!read_record(table, middle, &record))
			return false;
		if (record.block + (starts ? 1 : record.block_count) <= block)
			low = middle + 1;
		else
			high = middle;
	}
	*index = low;
	return true;
}

bool time_cursor_start(struct time_cursor *cursor, const struct table *table, uint32_t first_block,
		       uint32_t end_block)
{
	*cursor = (struct time_cursor){ table, 0, first_block, end_block };
	return find_record(table, first_block, false, &cursor->next);
}

bool time_cursor_next(struct time_cursor *cursor, struct time_record *record)
{
	const struct table *table = cursor->table;

	if (!table->record_size && !cursor->next++)
		*record = (struct time_record){ .block_count = UINT32_MAX,
						.is_unread = true,
						.last.kind = TIMESTAMP_UNKNOWN };
	else if (cursor->next >= table->count || !read_record(table, cursor->next++, record))
		return false;

	const uint32_t end = MIN(record->block + record->block_count, cursor->end_block);

	record->block = MAX(record->block, cursor->first_block);
	record->block_count = end - record->block;
	return record->block < end;
}

bool time_table_last(const struct table *table, uint32_t first_block, uint32_t end_block,
		     struct time_record *record)
{
	struct time_cursor cursor = { table, 0, first_block, end_block };

	if (!find_record(table, end_block, true, &cursor.next))
		return false;
	cursor.next -= cursor.next > 0;
	return time_cursor_next(&cursor, record);
}

bool time_table_verify(const struct table *table, uint64_t block_count)
{
	struct time_record record, before = { 0 };

	for (uint64_t i = 0; i < table->count; i++, before = record) {
		if (!read_record(table, i, &record))
			return false;

		const bool goes_on = record.block == before.block &&
				     record.last.kind != TIMESTAMP_UNKNOWN &&
				     before.last.kind != TIMESTAMP_UNKNOWN;

		if (record.block + record.block_count > block_count ||
		    (!goes_on && record.block < before.block + before.block_count))
			return container_fault(table->container, FSIEVE_E_BAD_TIME);
	}
	return true;
}

void time_table_writer_init(struct time_table_writer *writer, int dirfd)
{
	*writer = (struct time_table_writer){ 0 };
	spill_buffer_init(&writer->records, dirfd);
}

void time_table_writer_release(struct time_table_writer *writer)
{
	spill_buffer_release(&writer->records);
}

static int write_pending(struct time_table_writer *writer)
{
	const struct time_record *record = &writer->pending;
	uint8_t bytes[TIME_RECORD_SIZE] = {
		[14] = (uint8_t)record->last.kind, [15] = record->is_unread ? RECORD_UNREAD : 0
	};

	if (!record->block_count)
		return 0;
	le32_put(bytes, record->block);
	le32_put(bytes + 4,
		 record->last.kind == TIMESTAMP_UNKNOWN ? record->block_count : record->head_size);
	le32_put(bytes + 8, record->last.nanos);
	le16_put(bytes + 12, (uint16_t)(record->last.offset / 60));
	seconds_put(bytes + 16, record->earliest);
	seconds_put(bytes + 21, record->latest);
	seconds_put(bytes + 26, record->last.seconds);
	return spill_buffer_append(&writer->records, bytes, sizeof bytes);
}

int time_table_add(struct time_table_writer *writer, const struct time_record *record)
{
	struct time_record *pending = &writer->pending;

	if (pending->last.kind == TIMESTAMP_UNKNOWN && record->last.kind == TIMESTAMP_UNKNOWN &&
	    pending->is_unread == record->is_unread &&
	    pending->block + pending->block_count == record->block) {
		pending->block_count += record->block_count;
		return 0;
	}

	const int error = write_pending(writer);

	*pending = *record;
	return error;
}

int time_table_finish(struct time_table_writer *writer, struct container_writer *container)
{
	uint8_t descriptor[DESCRIPTOR_SIZE];
	int error = write_pending(writer);

	if (!error)
		error = container_add_spill_buffer(container, descriptor, &writer->records,
						   TIME_RECORD_SIZE);
	return error ? error
		     : container_add_section(container, TIME_SECTION, SECTION_OPTIONAL, descriptor);
}
