/* What it takes to get at one member of an archive. Indexes store these numbers. */
#ifndef FORMAT_MEMBER_H
#define FORMAT_MEMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	ARCHIVE_DEPTH_MAX = 8, /* archives in each other */
	/* Compressions of one member: the archive's own, then 8 in each other. */
	MEMBER_LAYERS_MAX = 9,
	/* Those of a member and of all the archives around it. */
	LAYER_LEVELS_MAX = (ARCHIVE_DEPTH_MAX + 1) * MEMBER_LAYERS_MAX
};

enum archive_type {
	ARCHIVE_TYPE_NONE,
	ARCHIVE_TYPE_TAR,
	ARCHIVE_TYPE_ZIP,
	ARCHIVE_TYPE_7Z,
	ARCHIVE_TYPE_CPIO,
	ARCHIVE_TYPE_AR,
	ARCHIVE_TYPE_COUNT
};

enum member_storage {
	STORAGE_PLAIN,	  /* a range of the archive's bytes */
	STORAGE_SPARSE,	  /* the same, with its holes left out */
	STORAGE_ZIP,	  /* a range that is compressed by `zip_method` */
	STORAGE_NUMBERED, /* only libarchive can find it, by counting headers up to `offset` */
	STORAGE_COUNT
};

/* Some data of a sparse member. */
struct data_region {
	uint64_t offset, size;
};

struct member_location {
	uint64_t offset, stored_size;	   /* in the archive, once that is decompressed */
	uint64_t size;			   /* as the archive states it */
	const struct data_region *regions; /* ascending */
	size_t region_count;
	uint32_t crc;
	uint16_t zip_method, zip_flags;
	uint8_t storage;
	bool checks_crc; /* of plain storage */
};

/* One compression to undo. Its restart points count from the first of the archive's extent. */
struct member_layer {
	uint32_t first_restart, restart_count;
	uint8_t compression;
};

struct member {
	const char *name;
	uint64_t mtime; /* as in struct file_version */
	struct member_location location;
	int error; /* why it cannot be read at all, or 0 */

	/* Known once its first bytes have been read. */
	uint8_t archive_type;
	uint8_t layer_count;
	struct member_layer layers[MEMBER_LAYERS_MAX]; /* the outermost first */
};

#endif
