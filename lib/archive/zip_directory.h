/*
 * Reads a zip's central directory. libarchive would hold all of it in memory, and does not tell
 * where a member lies.
 *
 *     zip_directory_open(&directory, source);
 *     while (zip_directory_next(&directory, &member) > 0)
 *             zip_find_data(source, &member.location);
 *     zip_directory_release(&directory);
 *
 * Where the directory and a local header disagree, the directory holds.
 */
#ifndef LIB_ARCHIVE_ZIP_DIRECTORY_H
#define LIB_ARCHIVE_ZIP_DIRECTORY_H

#include "format/buffer.h"
#include "format/member.h"
#include "io/byte_source.h"

enum {
	ZIP_STORED = 0,
	ZIP_DEFLATED = 8,
	ZIP_LOCAL_HEADER_SIZE = 30,
	ZIP_HAS_DESCRIPTOR = 1 << 3 /* a flag: the sizes follow the data */
};

struct zip_directory {
	struct byte_source *source;
	uint64_t start, end, next; /* of the directory, and of its next record */
	uint64_t prefix_size;	   /* of bytes in front that its offsets do not count */
	struct buffer window, name;
	uint64_t window_offset;
};

/* For a zeroed struct, which must be released whatever this returns, and an open source that knows
 * its size. Checks all of the directory: FSIEVE_E_ARCHIVE_TRUNCATED if there is none,
 * FSIEVE_E_ARCHIVE_DAMAGED, FSIEVE_E_ARCHIVE_OVERLAP, or an error in reading. */
int zip_directory_open(struct zip_directory *directory, struct byte_source *source);
void zip_directory_release(struct zip_directory *directory);

/* 1 with the next regular file, which lives until the next call; 0 at the end; or an error. Its
 * offset is that of its local header. */
int zip_directory_next(struct zip_directory *directory, struct member *member);
/* Moves that offset on to the data. */
int zip_find_data(struct byte_source *source, struct member_location *location);

/* Replaces `out` by a name in UTF-8 with a NUL after it. What is not UTF-8 is taken for CP437. */
int zip_name_convert(struct buffer *out, const void *name, size_t size);

#endif
