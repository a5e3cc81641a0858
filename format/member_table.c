#include "format/member_table.h"

#include "format/little_endian.h"

#include <errno.h>
#include <zstd.h>
#include <zstd_errors.h>

static int fault(const struct table *bytes, int error)
{
	if (error && error != -ENOMEM)
		container_fault(bytes->container, error);
	return error;
}

/* Without `to`, only has their frames cached. */
static int read_bytes(const struct table *bytes, uint8_t *to, uint64_t offset, size_t size)
{
	const size_t frame_size = (size_t)1 << bytes->shift;

	if (offset > bytes->count || size > bytes->count - offset)
		return fault(bytes, FSIEVE_E_BAD_MEMBER);
	for (size_t done = 0, step; done < size; done += step) {
		const uint8_t *from = table_record(bytes, offset + done);

		if (!from)
			return bytes->container->fault;
		step = frame_size - (offset + done) % frame_size;
		if (step > size - done)
			step = size - done;
		if (to)
			memcpy(to + done, from, step);
	}
	return 0;
}

static int read_into(const struct table *bytes, struct buffer *to, uint64_t offset, size_t size)
{
	to->size = 0;
	if (size > MEMBER_PART_MAX || size > bytes->count)
		return fault(bytes, FSIEVE_E_BAD_MEMBER);
	return buffer_reserve(to, size + 1) ? -ENOMEM
					    : read_bytes(bytes, to->data, offset, to->size = size);
}

static int read_footer(struct member_table *table, uint64_t members_at, uint32_t *directory_size)
{
	uint8_t footer[MEMBER_FOOTER_SIZE] = { 0 };
	const int error = read_bytes(table->bytes, footer, members_at, sizeof footer);

	if (error)
		return error;
	table->pages_size = le64_get(footer);
	*directory_size = le32_get(footer + 8);
	table->archive_count = le32_get(footer + 12);
	table->page_count = le32_get(footer + 16);
	table->start = members_at - *directory_size - table->pages_size;
	if (*directory_size > members_at || table->pages_size > members_at - *directory_size ||
	    !table->archive_count ||
	    (uint64_t)table->archive_count * 4 +
			    (uint64_t)table->page_count * MEMBER_PAGE_RECORD_SIZE >
		    *directory_size)
		return fault(table->bytes, FSIEVE_E_BAD_MEMBER);
	return 0;
}

int member_table_open(struct member_table *table, const struct catalog *catalog,
		      const struct entry *entry)
{
	uint32_t size = 0;

	table->bytes = &catalog->members;
	table->next = table->decoded.size = 0;

	const int error = read_footer(table, entry->members_at, &size);

	return error ? error
		     : read_into(table->bytes, &table->directory, entry->members_at - size, size);
}

void member_table_release(struct member_table *table)
{
	buffer_release(&table->directory);
	buffer_release(&table->stored);
	buffer_release(&table->decoded);
	buffer_release(&table->regions);
}

int member_table_span(const struct catalog *catalog, uint64_t members_at, uint64_t *start,
		      uint64_t *end)
{
	struct member_table table = { .bytes = &catalog->members };
	uint32_t size;
	const int error = read_footer(&table, members_at, &size);

	*start = table.start;
	*end = members_at + MEMBER_FOOTER_SIZE;
	return error;
}

static const uint8_t *page_list(const struct member_table *table)
{
	return table->directory.data + table->directory.size -
	       (size_t)table->page_count * MEMBER_PAGE_RECORD_SIZE;
}

void member_table_page(const struct member_table *table, uint32_t number, struct member_page *page)
{
	const uint8_t *record = page_list(table) + (size_t)number * MEMBER_PAGE_RECORD_SIZE;

	*page = (struct member_page){ .offset = le64_get(record),
				      .text_bytes = le64_get(record + 8),
				      .size = le32_get(record + 16),
				      .decoded_size = le32_get(record + 20),
				      .first_block = le32_get(record + 24),
				      .end_block = le32_get(record + 28),
				      .file_count = le32_get(record + 32),
				      .text_flags = le16_get(record + 36),
				      .has_errors = record[38] };
}

int member_table_hold_page(const struct member_table *table, const struct member_page *page)
{
	return read_bytes(table->bytes, NULL, table->start + page->offset, page->size);
}

int member_table_start_page(struct member_table *table, const struct member_page *page)
{
	int error =
		read_into(table->bytes, &table->stored, table->start + page->offset, page->size);

	table->next = table->decoded.size = 0;
	table->record = (struct member_record){ 0 };
	if (!error && page->decoded_size > MEMBER_PART_MAX)
		error = fault(table->bytes, FSIEVE_E_BAD_MEMBER);
	if (error || buffer_reserve(&table->decoded, (size_t)page->decoded_size + 1))
		return error ? error : -ENOMEM;

	const size_t size = ZSTD_decompress(table->decoded.data, page->decoded_size,
					    table->stored.data, table->stored.size);

	if (ZSTD_getErrorCode(size) == ZSTD_error_memory_allocation)
		return -ENOMEM;
	if (size != page->decoded_size)
		return fault(table->bytes, FSIEVE_E_BAD_MEMBER);
	table->decoded.size = size;
	return 0;
}

int member_table_next(struct member_table *table, const struct member_record **record)
{
	if (table->next == table->decoded.size)
		return 0;

	const uint8_t *start = table->decoded.data, *at = start + table->next;
	int error = member_record_decode(&table->record, &at, start + table->decoded.size,
					 &table->regions);

	if (!error &&
	    (table->record.kind == RECORD_ARCHIVE || table->record.parent >= table->archive_count))
		error = FSIEVE_E_BAD_MEMBER;
	table->next = (size_t)(at - start);
	*record = &table->record;
	return error ? fault(table->bytes, error) : 1;
}

int member_table_archive(const struct member_table *table, uint32_t number,
			 struct member_record *record, struct buffer *regions)
{
	const uint8_t *start = table->directory.data;
	const uint8_t *offsets = page_list(table) - (size_t)table->archive_count * 4;
	const uint32_t offset = le32_get(offsets + (size_t)number * 4);

	if (offset >= (size_t)(offsets - start))
		return fault(table->bytes, FSIEVE_E_BAD_MEMBER);

	const uint8_t *at = start + offset;

	*record = (struct member_record){ 0 };

	int error = member_record_decode(record, &at, offsets, regions);

	if (!error && (record->kind != RECORD_ARCHIVE || !record->member.archive_type ||
		       (number && record->parent >= number)))
		error = FSIEVE_E_BAD_MEMBER;
	return fault(table->bytes, error);
}
