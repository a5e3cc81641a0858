/*
 * The members of one file on disk, as a catalog keeps them: in order, in compressed pages. A search
 * reads the list of pages, and then only those pages that have a block which it wants.
 *
 *     member_table_open(&table, catalog, &entry);
 *     member_table_page(&table, number, &page);           for each page in order
 *             member_table_start_page(&table, &page);
 *             while (member_table_next(&table, &record) > 0)
 *                     member_table_archive(&table, record->parent, ...);
 *     member_table_release(&table);
 *
 * Any error but -ENOMEM is damage, and has marked the container.
 */
#ifndef FORMAT_MEMBER_TABLE_H
#define FORMAT_MEMBER_TABLE_H

#include "format/catalog.h"
#include "format/member_record.h"

enum {
	MEMBER_PAGE_RECORD_SIZE = 40,
	MEMBER_FOOTER_SIZE = 24,
	MEMBER_PART_MAX = 64 << 20 /* the size of a page, and of all that follows the last */
};

struct member_page {
	uint64_t offset; /* from the table's start */
	uint64_t text_bytes;
	uint32_t size, decoded_size;
	uint32_t first_block, end_block;
	uint32_t file_count;
	uint16_t text_flags; /* of all its members together */
	bool has_errors;
};

struct member_table {
	const struct table *bytes;
	uint64_t start, pages_size;
	uint32_t page_count, archive_count;
	struct buffer directory; /* the archives' records, their offsets, and the list of pages */

	/* Of the page at hand. */
	struct buffer stored, decoded, regions;
	size_t next;
	struct member_record record;
};

/* For a zeroed struct or one that has been opened before, and an entry that has members. */
int member_table_open(struct member_table *table, const struct catalog *catalog,
		      const struct entry *entry);
void member_table_release(struct member_table *table);

/* Where the table starts and ends among the catalog's bytes. */
int member_table_span(const struct catalog *catalog, uint64_t members_at, uint64_t *start,
		      uint64_t *end);

void member_table_page(const struct member_table *table, uint32_t number, struct member_page *page);
/* Reads a page's bytes now and keeps them, so that no later damage to the file can cost them. */
int member_table_hold_page(const struct member_table *table, const struct member_page *page);
int member_table_start_page(struct member_table *table, const struct member_page *page);
/* 1 with a record that lives until the next call, 0 after the page's last, or an error. */
int member_table_next(struct member_table *table, const struct member_record **record);

/* A nested archive, whose parent has a lower number; or for 0 the file on disk. */
int member_table_archive(const struct member_table *table, uint32_t number,
			 struct member_record *record, struct buffer *regions);

#endif
