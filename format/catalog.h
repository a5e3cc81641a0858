/*
 * A catalog is the tree as the last update saw it: every entry of every directory that was listed,
 * indexed or not, and for each indexed file the extents of blocks that hold its text.
 *
 * Entry 0 is the root. A directory's children lie together, after it, in byte order of their names
 * with a "/" after a directory's: that is the order of their full paths.
 *
 * A bucket's catalog is flat: the root's children are all its objects, each named by its whole key.
 *
 * A function that returns false has met damage, and has marked the container.
 */
#ifndef FORMAT_CATALOG_H
#define FORMAT_CATALOG_H

#include "format/container.h"
#include "format/file_version.h"

#define NO_ENTRY UINT32_MAX
#define NOT_BINARY UINT64_MAX
#define CATALOG_SECTION_RIGHTS "USER"
#define CATALOG_SECTION_OBJECTS "OBJS"
#define CATALOG_SECTION_MEMBERS "MEMB"

enum entry_kind {
	ENTRY_OTHER, /* a device, FIFO, socket, or link that was not followed */
	ENTRY_FILE,
	ENTRY_DIRECTORY
};

enum entry_flag {
	ENTRY_READ = 1 << 0, /* a file that is indexed, or a directory that was listed */
	ENTRY_RACY = 1 << 1, /* read so soon after a change that its status proves nothing */
	ENTRY_SYMLINK = 1 << 2,
	ENTRY_HARD_LINKED = 1 << 3,
	ENTRY_APPEND_ONLY = 1 << 4,
	ENTRY_STABLE_LISTING = 1 << 5, /* a directory whose entries change only with its status */
	ENTRY_UNVERIFIED = 1 << 6      /* some blocks were kept on an append-only promise alone */
};

enum {
	CATALOG_SLOT_ENTRIES,
	CATALOG_SLOT_NAMES,
	CATALOG_SLOT_EXTENTS,
	CATALOG_SLOT_OWNERS,
	CATALOG_SLOT_FLAGGED,
	CATALOG_SLOT_APPEND_ONLY,
	CATALOG_SLOT_COUNT,

	/* Every file with one of these text flags is flagged; for the others, only the first. */
	ENTRY_TEXT_ALWAYS_FLAGGED = 1 << 5 | 1 << 6 | 1 << 8,
	ENTRY_TEXT_OF_MEMBERS = 1 << 9, /* its blocks hold its members, one after another */

	ENTRY_RECORD_SIZE = 72,
	EXTENT_RECORD_SIZE = 24,
	FLAGGED_RECORD_SIZE = 8,
	APPEND_ONLY_RECORD_SIZE = 16,
	OBJECT_RECORD_SIZE = 64,
	/* What a file takes in all tables, with a name of common length. */
	CATALOG_FILE_BYTES = ENTRY_RECORD_SIZE + EXTENT_RECORD_SIZE + 4 + 20,
	NAME_FRAME_SIZE = 4096 /* no name crosses a frame */
};

struct entry {
	struct file_version version;
	uint64_t binary_from; /* a text offset, or NOT_BINARY */
	uint64_t members_at;  /* in the place of that, if it has members: see member_table.h */
	uint64_t hash; /* of a decoded file's bytes on disk; a plain file's blocks have their own */
	uint64_t birth; /* of a root directory or an append-only file, in the place of the hash */
	uint32_t parent;
	uint32_t first, count; /* a directory's children, or a file's extents */
	uint32_t name_offset;
	uint16_t name_size;
	uint8_t kind, flags;
	uint8_t compression, encoding;
	uint16_t text_flags;
};

/* Consecutive blocks of one file. A decoded file has one extent, with its restart points. */
struct extent {
	uint32_t entry;
	uint32_t segment; /* its place in the manifest */
	uint32_t first_block, block_count;
	uint32_t first_restart, restart_count;
};

struct catalog {
	struct container container;
	struct table entries, names, extents;
	struct table owners;	  /* extent numbers, in order of segment and first block */
	struct table flagged;	  /* entries that a search must look at whatever the filters say */
	struct table append_only; /* the append-only files, in order of inode */
	struct table rights;
	struct table objects; /* of a bucket: the listing, as s3/recorded_listing.h reads it */
	bool is_flat;	      /* for the caller to set once it is open */
	struct table members; /* bytes */
};

/* Whether what it records holds for as long as its version does. */
static inline bool entry_is_reliable(const struct entry *entry)
{
	return (entry->flags & (ENTRY_READ | ENTRY_RACY)) == ENTRY_READ;
}

static inline bool entry_has_members(const struct entry *entry)
{
	return entry->text_flags & ENTRY_TEXT_OF_MEMBERS;
}

static inline bool entry_is_decoded(const struct entry *entry)
{
	return entry->compression || entry->encoding || entry_has_members(entry);
}

/* The order of two siblings. */
int entry_compare(const char *a, bool a_is_directory, const char *b, bool b_is_directory);

/* The catalog must stay where it is, and be released whatever this returns. */
int catalog_open(struct catalog *catalog, int dirfd, const char *name,
		 const struct fingerprint *fingerprint);
void catalog_release(struct catalog *catalog);

bool catalog_entry(const struct catalog *catalog, uint32_t index, struct entry *entry);
/* NUL-terminated, lasting as long as the catalog; or NULL. */
const char *catalog_name(const struct catalog *catalog, const struct entry *entry);
bool catalog_extent(const struct catalog *catalog, uint32_t index, struct extent *extent);
/* Of the entry, gives only the kind, the flags and the text flags. */
bool catalog_flagged(const struct catalog *catalog, uint32_t position, uint32_t *index,
		     struct entry *entry);
/* The extent at this position among the owners, read through two copies. */
bool catalog_owner(const struct catalog *catalog, uint32_t position, struct frame_copy copies[2],
		   struct extent *extent);
/* A hash of the rights that the files were read with, or 0. */
uint64_t catalog_rights(const struct catalog *catalog);

/* The path of an entry below the root. Also false, with no damage, if it does not fit. */
bool catalog_path(const struct catalog *catalog, uint32_t index, char *path, size_t room);

/* These give NO_ENTRY for what is absent, and also on damage. */
uint32_t catalog_find_child(const struct catalog *catalog, uint32_t directory, const char *name,
			    bool is_directory);
/* `path` is relative to the root, "" being the root itself. Where it is absent, *nearest (unless
 * NULL) is the last directory on the way that is present. */
uint32_t catalog_find_path(const struct catalog *catalog, const char *path, uint32_t *nearest);
uint32_t catalog_find_append_only(const struct catalog *catalog, uint64_t inode);

#endif
