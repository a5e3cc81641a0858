/*
 * One manifest with the catalog and segments that it names, all open: the whole of an unsharded
 * index, or one shard's. It stays as it is while updates come and go.
 */
#ifndef LIB_STORE_SNAPSHOT_H
#define LIB_STORE_SNAPSHOT_H

#include "format/catalog.h"
#include "format/manifest.h"
#include "format/segment.h"

struct snapshot {
	char *directory;
	struct buffer bytes; /* of the manifest */
	bool has_manifest;   /* it was decoded, even if another file then failed to open */
	struct manifest manifest;
	int64_t published_at; /* nanoseconds since 1970 */
	struct catalog catalog;
	struct segment *segments;
	uint32_t segment_count;
	char faulty[INDEX_FILE_NAME_SIZE]; /* after a failure, the file that caused it */
};

/* FSIEVE_E_NO_INDEX if the directory has no manifest. Unless there was no memory for it, *out is
 * set after a failure too, and must be freed. */
int snapshot_open(struct snapshot **out, const char *directory);
/* The same, but only as far as the manifest. */
int snapshot_peek(struct snapshot **out, const char *directory);
void snapshot_free(struct snapshot *snapshot);

/*
 * Inside the library FSIEVE_E_DAMAGED means one thing: a check of an index has failed. This gives
 * the code that names the check, or the error that kept the bytes from being read, or 0 while
 * every access has succeeded.
 */
int snapshot_fault(const struct snapshot *snapshot);

static inline bool snapshot_is_damaged(const struct snapshot *snapshot)
{
	return snapshot_fault(snapshot) != 0;
}

/* Whether a code says that an index's bytes are wrong, or of a newer format. */
bool error_is_damage(int error);

/* Asks the next update to start afresh, if the directory can be written and the error is not a
 * lack of memory. */
void snapshot_flag_damage(const struct snapshot *snapshot, int error);
/* The damage that was flagged in this directory, or 0. */
int flagged_damage(int dirfd);

/* An extent that lies within its segment; false on damage. */
bool snapshot_extent(const struct snapshot *snapshot, uint32_t index, struct extent *extent);

/* The blocks of one file, numbered from 0 across its extents. */
struct file_blocks {
	const struct snapshot *snapshot;
	uint32_t first_extent, extent_count;
	uint64_t count;

	/* Those of a member count from its own start, which is read when first needed. */
	bool is_member, knows_start;
	uint64_t first_offset, first_line;

	/* The extent that was used last, and the number of its first block. */
	struct extent extent;
	uint32_t extent_index;
	uint64_t base;
};

/* These return false on damage. */
bool file_blocks_init(struct file_blocks *blocks, const struct snapshot *snapshot,
		      const struct entry *entry);
/* Makes `extent` the one that holds this block. */
bool file_blocks_seek(struct file_blocks *blocks, uint64_t number);
bool file_blocks_get(struct file_blocks *blocks, uint64_t number, struct block *block);
/* Makes those of a file with members, which has one extent at most, those of one member. */
bool file_blocks_narrow(struct file_blocks *blocks, uint32_t first, uint32_t count);
/* The length of the text that they hold. */
bool file_blocks_length(struct file_blocks *blocks, uint64_t *length);

#endif
