/*
 * Which indexes know a directory, asked by its inode number. The answers come from the directory
 * table, in time that hardly grows with the number of indexes. They may be wrong or missing, and
 * so serve only to find catalogs.
 */
#ifndef LIB_STORE_INDEX_BY_INODE_H
#define LIB_STORE_INDEX_BY_INODE_H

#include "format/buffer.h"
#include "format/directory_table.h"

enum {
	DIRECTORY_MATCHES_MAX = 8
};

/* Zeroed, it is ready. It is loaded when first asked, and must then stay where it is. */
struct directory_map {
	bool is_loaded;
	uint64_t count;
	struct directory_table table;
	struct buffer records; /* in the place of a table that is absent */
};

void directory_map_release(struct directory_map *map);
bool directory_map_is_empty(struct directory_map *map, const char *index_dir);

/* Gives the number of matches. The birth is a time, or BIRTH_UNKNOWN. */
size_t directory_map_find(struct directory_map *map, const char *index_dir, uint64_t inode,
			  uint64_t birth, struct directory_record matches[DIRECTORY_MATCHES_MAX]);

/* 0 if the table is sound or absent. */
int directory_map_verify(const char *index_dir);

/* To be called after the index of a root was written or dropped, or with "". Also enters the
 * indexes that the table lacks. A failure loses nothing but speed after a move, and is not
 * reported. */
void directory_map_refresh(const char *index_dir, const char *root);

#endif
