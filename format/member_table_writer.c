#include "format/member_table_writer.h"

#include "format/little_endian.h"

#include <errno.h>
#include <sys/param.h>
#include <zstd.h>

enum {
	PAGE_FULL_AT = 16 << 10, /* bytes of records, which is some hundreds of them */
	LEVEL = 3
};

void member_table_writer_start(struct member_table_writer *writer, struct spill_buffer *bytes)
{
	writer->bytes = bytes;
	writer->start = spill_buffer_size(bytes);
	writer->archives.size = writer->archive_offsets.size = writer->pages.size = 0;
	writer->records.size = 0;
}

void member_table_writer_release(struct member_table_writer *writer)
{
	buffer_release(&writer->archives);
	buffer_release(&writer->archive_offsets);
	buffer_release(&writer->pages);
	buffer_release(&writer->records);
	buffer_release(&writer->stored);
}

static size_t directory_size(const struct member_table_writer *writer)
{
	return writer->archives.size + writer->archive_offsets.size + writer->pages.size;
}

int member_table_reserve_archive(struct member_table_writer *writer, uint32_t *number)
{
	*number = (uint32_t)(writer->archive_offsets.size / 4);
	return buffer_grow(&writer->archive_offsets, 4) ? 0 : -ENOMEM;
}

int member_table_put_archive(struct member_table_writer *writer, uint32_t number,
			     const struct member_record *record)
{
	if (directory_size(writer) > MEMBER_PART_MAX)
		return FSIEVE_E_LIMIT;
	le32_put(writer->archive_offsets.data + (size_t)number * 4,
		 (uint32_t)writer->archives.size);
	return member_record_encode(&writer->archives, record, &(struct member_record){ 0 });
}

static int end_page(struct member_table_writer *writer)
{
	const struct member_page *page = &writer->page;
	const size_t bound = ZSTD_compressBound(writer->records.size);

	if (!writer->records.size)
		return 0;
	if (bound > MEMBER_PART_MAX)
		return FSIEVE_E_LIMIT;

	uint8_t *record = buffer_reserve(&writer->stored, bound)
				  ? NULL
				  : buffer_grow(&writer->pages, MEMBER_PAGE_RECORD_SIZE);

	if (!record)
		return -ENOMEM;

	const size_t size = ZSTD_compress(writer->stored.data, bound, writer->records.data,
					  writer->records.size, LEVEL);

	if (ZSTD_isError(size))
		return -ENOMEM;
	le64_put(record, spill_buffer_size(writer->bytes) - writer->start);
	le64_put(record + 8, page->text_bytes);
	le32_put(record + 16, (uint32_t)size);
	le32_put(record + 20, (uint32_t)writer->records.size);
	le32_put(record + 24, page->first_block);
	le32_put(record + 28, page->end_block);
	le32_put(record + 32, page->file_count);
	le16_put(record + 36, page->text_flags);
	le16_put(record + 38, page->has_errors);
	writer->records.size = 0;
	return spill_buffer_append(writer->bytes, writer->stored.data, size);
}

int member_table_add(struct member_table_writer *writer, const struct member_record *record)
{
	struct member_page *page = &writer->page;

	if (!writer->records.size) {
		*page = (struct member_page){ .first_block = record->first_block };
		writer->previous = (struct member_record){ 0 };
	}
	page->end_block = MAX(page->end_block, record->first_block + record->block_count);
	page->has_errors |= record->kind > RECORD_SHARED_BLOCK;
	page->file_count += record->kind <= RECORD_UNINDEXED;
	page->text_bytes += record->length;
	page->text_flags |= record->text_flags;

	const int error = member_record_encode(&writer->records, record, &writer->previous);

	writer->previous = *record;
	return error || writer->records.size < PAGE_FULL_AT ? error : end_page(writer);
}

int member_table_finish(struct member_table_writer *writer, uint64_t *members_at)
{
	const struct buffer *parts[] = { &writer->archives, &writer->archive_offsets,
					 &writer->pages };
	uint8_t footer[MEMBER_FOOTER_SIZE] = { 0 };
	int error = end_page(writer);

	if (!error && directory_size(writer) > MEMBER_PART_MAX)
		return FSIEVE_E_LIMIT;
	le64_put(footer, spill_buffer_size(writer->bytes) - writer->start);
	le32_put(footer + 8, (uint32_t)directory_size(writer));
	le32_put(footer + 12, (uint32_t)(writer->archive_offsets.size / 4));
	le32_put(footer + 16, (uint32_t)(writer->pages.size / MEMBER_PAGE_RECORD_SIZE));
	for (size_t i = 0; !error && i < sizeof parts / sizeof *parts; i++)
		if (parts[i]->size)
			error = spill_buffer_append(writer->bytes, parts[i]->data, parts[i]->size);
	*members_at = spill_buffer_size(writer->bytes);
	return error ? error : spill_buffer_append(writer->bytes, footer, sizeof footer);
}

int member_table_copy(struct spill_buffer *bytes, const struct catalog *old, uint64_t *members_at)
{
	const uint64_t frame_size = UINT64_C(1) << old->members.shift;
	struct frame_copy copy = { 0 };
	uint64_t at, end;
	int error = member_table_span(old, *members_at, &at, &end);

	if (error)
		return error == -ENOMEM ? error : FSIEVE_E_DAMAGED;
	*members_at += spill_buffer_size(bytes) - at;
	for (uint64_t step; !error && at < end; at += step) {
		const uint8_t *from = table_copy_record(&old->members, at, &copy);

		step = MIN(frame_size - at % frame_size, end - at);
		error = from ? spill_buffer_append(bytes, from, (size_t)step) : FSIEVE_E_DAMAGED;
	}
	return error;
}
