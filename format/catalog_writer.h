/*
 * Writes a catalog from a walk: each directory before its children, those in order.
 *
 *     catalog_writer_init(&writer, dirfd);
 *     catalog_add_extent(&writer, ...);      a file's extents, then
 *     catalog_add_entry(&writer, ...);       the file
 *     catalog_write(&writer, container, &fingerprint);
 *     catalog_writer_release(&writer);
 */
#ifndef FORMAT_CATALOG_WRITER_H
#define FORMAT_CATALOG_WRITER_H

#include "format/catalog.h"
#include "format/container_writer.h"

struct catalog_writer {
	struct spill_buffer entries, names, flagged;
	struct spill_buffer members; /* for the caller to append to; see member_table_writer.h */
	/* Of struct extent. Until the catalog is written, compaction may move their blocks, or
	 * empty one in favour of the one before. */
	struct buffer extents;
	uint32_t claimed_extents;
	struct buffer append_only;
	struct buffer open_directories;
	uint16_t text_flags_seen;
	uint64_t rights;       /* for the caller to set; see catalog_rights() */
	struct buffer objects; /* for the caller to fill: the records of a bucket's listing */
};

void catalog_writer_init(struct catalog_writer *writer, int dirfd);
void catalog_writer_release(struct catalog_writer *writer);

int catalog_add_extent(struct catalog_writer *writer, const struct extent *extent);
/* Forgets the extents added since the last entry. */
void catalog_drop_extents(struct catalog_writer *writer);

/* Of the links between entries, give only a directory's `count`: that many children follow. */
int catalog_add_entry(struct catalog_writer *writer, const struct entry *given, const char *name);

int catalog_write(struct catalog_writer *writer, struct container_writer *container,
		  struct fingerprint *fingerprint);

#endif
