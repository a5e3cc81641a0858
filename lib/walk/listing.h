/*
 * One directory of a walk: its entries in order, and their status. Loading it has three steps, so
 * that threads can share the middle one when the directory is huge.
 *
 *     listing_read(listing, rules);
 *     listing_check(listing, rules, first, end);      over all children
 *     listing_finish(listing);                        gives each subdirectory a listing to load
 */
#ifndef LIB_WALK_LISTING_H
#define LIB_WALK_LISTING_H

#include "walk/freshness.h"
#include "walk/read_access.h"

struct walk_rules {
	struct tree_request request;
	size_t argument_size; /* of the prefix that the argument gives every path */
	uint32_t shard, shards;
	struct read_access access;
	struct file_id left_out; /* or zeros */
	bool follow, gitignore;
};

struct child {
	const char *name;
	struct listing *listing; /* of a directory that is to be entered */
	struct file_version version;
	uint64_t ctime; /* as the kernel gave it */
	uint64_t device;
	uint32_t entry_number;
	int error;
	uint8_t kind, flags, visit;
	bool excluded, only_if_archive;
	struct filesystem *own_filesystem; /* NULL if it is its directory's */
};

struct listing {
	struct listing *parent;
	uint32_t entry_number;
	uint8_t visit, flags;
	bool excluded;
	int fd;
	int error;
	struct file_status status;
	struct filesystem filesystem;
	struct buffer children; /* of struct child */
	struct buffer names;
	struct ignore *ignore; /* NULL unless what git ignores is left out */

	/* The walk's own. */
	struct listing *earlier, *later;
	enum {
		LISTING_WAITING,
		LISTING_READING,
		LISTING_CHECKING,
		LISTING_READY
	} stage;
	size_t claimed, checked, yielded;

	size_t path_size;
	char path[]; /* what stands before its children's names: empty, or ending in a slash */
};

static inline size_t listing_count(const struct listing *listing)
{
	return BUFFER_COUNT(&listing->children, struct child);
}

static inline struct child *listing_child(const struct listing *listing, size_t index)
{
	return &BUFFER_ITEMS(&listing->children, struct child)[index];
}

static inline const struct filesystem *child_filesystem(const struct listing *listing,
							const struct child *child)
{
	return child->own_filesystem ? child->own_filesystem : &listing->filesystem;
}

/* NULL if there is no memory. */
struct listing *listing_new(struct listing *parent, const char *name, size_t name_size);
/* Frees only this one. */
void listing_free(struct listing *listing);

/* Failures are left in the `error` of the listing or the child. */
void listing_read(struct listing *listing, const struct walk_rules *rules);
void listing_check(const struct listing *listing, const struct walk_rules *rules, size_t first,
		   size_t end);
void listing_finish(struct listing *listing);

#endif
