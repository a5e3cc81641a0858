/*
 * Appends the member table of one file to a catalog's bytes.
 *
 *     member_table_writer_start(&writer, bytes);
 *     member_table_reserve_archive(&writer, &number);     when an archive begins
 *     member_table_add(&writer, &record);                 for each of its members
 *     member_table_put_archive(&writer, number, ...);     when it ends
 *     member_table_finish(&writer, &entry.members_at);
 *     member_table_writer_release(&writer);
 *
 * They fail with FSIEVE_E_LIMIT past MEMBER_PART_MAX.
 */
#ifndef FORMAT_MEMBER_TABLE_WRITER_H
#define FORMAT_MEMBER_TABLE_WRITER_H

#include "format/member_table.h"
#include "format/spill_buffer.h"

struct member_table_writer {
	struct spill_buffer *bytes;
	uint64_t start;
	struct buffer archives, archive_offsets, pages;

	/* The page that is being filled. */
	struct member_page page;
	struct buffer records, stored;
	struct member_record previous;
};

/* For a zeroed struct, or one that has been used. */
void member_table_writer_start(struct member_table_writer *writer, struct spill_buffer *bytes);
void member_table_writer_release(struct member_table_writer *writer);

int member_table_reserve_archive(struct member_table_writer *writer, uint32_t *number);
int member_table_put_archive(struct member_table_writer *writer, uint32_t number,
			     const struct member_record *record);
int member_table_add(struct member_table_writer *writer, const struct member_record *record);
int member_table_finish(struct member_table_writer *writer, uint64_t *members_at);

/* Appends a table of an older catalog instead, and updates its place. */
int member_table_copy(struct spill_buffer *bytes, const struct catalog *old, uint64_t *members_at);

#endif
