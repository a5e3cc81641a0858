/*
 * Indexed files by their content: a decoded file by the hash of its bytes, and a plain one by that
 * of its first block, so that a copy is found even if it has grown. Not synchronised.
 */
#ifndef LIB_INDEXER_CONTENT_TABLE_H
#define LIB_INDEXER_CONTENT_TABLE_H

#include "store/content_check.h"
#include "store/snapshot.h"

enum {
	CONTENT_KEYS_MAX = 6
};

struct known_file {
	uint64_t key, size;
	uint32_t alternate, entry;
	uint32_t name_hash;
	uint32_t uses; /* for the caller to count */
	uint32_t next; /* in its bucket: a position plus one, or 0 */
};

/* Zeroed, it is empty. */
struct content_table {
	struct buffer files;
	uint32_t *buckets;
	size_t bucket_count;
	uint8_t *block_ends; /* a bit for each length that a first block has */
	size_t longest_block;
};

/* The keys under which the table has files that may be like a given one. */
struct content_keys {
	uint64_t keys[CONTENT_KEYS_MAX];
	size_t count;
	bool has_file_hash; /* then the first key is the hash of all its bytes */
};

/* Adds as many of the snapshot's files as can be read. Fails only with -ENOMEM. */
int content_table_add(struct content_table *table, const struct snapshot *snapshot,
		      uint32_t alternate);
void content_table_release(struct content_table *table);

bool content_table_has_size(const struct content_table *table, uint64_t size);
/* The same, among the files that are known by one hash of all their bytes. */
bool content_table_has_whole_size(const struct content_table *table, uint64_t size);

/* For a file that is in memory. */
void content_keys_of_bytes(const struct content_table *table, const uint8_t *bytes, size_t size,
			   struct content_keys *found);
/* For an open one. What cannot be read gives no keys. Fails only with -ENOMEM. */
int content_keys_of_file(const struct content_table *table, const struct checked_file *file,
			 struct content_keys *found);

/* The first file with this key, or the one after `previous`; or NULL. */
struct known_file *content_table_next(const struct content_table *table, uint64_t key,
				      const struct known_file *previous);
uint32_t content_name_hash(const char *name);

#endif
