/*
 * The directories that the indexes of one index directory hold, in order of inode number, so that
 * one is found again under another path. It only says where to look: the catalogs decide.
 */
#ifndef FORMAT_DIRECTORY_TABLE_H
#define FORMAT_DIRECTORY_TABLE_H

#include "format/container.h"

#define DIRECTORY_TABLE_NAME ".directories"

struct directory_record {
	uint64_t inode;
	uint64_t ctime;	    /* as its entry has it */
	uint64_t root_hash; /* names the directory of the index */
	uint32_t entry;	    /* in the catalog. Entry 0, the root, may be a file */
};

struct directory_table {
	struct container container;
	struct table records;
};

/* The table must stay where it is, and be released whatever this returns. */
int directory_table_open(struct directory_table *table, int dirfd);
void directory_table_release(struct directory_table *table);
/* False on damage. */
bool directory_table_get(const struct directory_table *table, uint64_t position,
			 struct directory_record *record);

void directory_records_sort(struct directory_record *records, size_t count);
/* Replaces the table by sorted records, or removes it if there are none. Nothing is synced or
 * locked, since a table that is lost or damaged is made again. */
int directory_table_write(int dirfd, const struct directory_record *records, size_t count);

#endif
