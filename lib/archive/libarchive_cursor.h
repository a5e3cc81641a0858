/*
 * One pass through an archive with libarchive, which only goes forward.
 *
 *     libarchive_cursor_new(&cursor, unpacker, source, type);
 *     while (libarchive_cursor_next(cursor, &member) > 0)
 *             libarchive_cursor_read(cursor, ...);      only for STORAGE_NUMBERED
 *     libarchive_cursor_free(cursor);
 *
 * A zip is read by its local headers. The source is read forward, and no further ahead than
 * ARCHIVE_SNIFF_BYTES, except that of a zip or 7z.
 */
#ifndef LIB_ARCHIVE_LIBARCHIVE_CURSOR_H
#define LIB_ARCHIVE_LIBARCHIVE_CURSOR_H

#include "archive/archive_context.h"
#include "format/member.h"

struct libarchive_cursor;

/* The source is open, and must outlive the cursor. That of a 7z must know its size. */
int libarchive_cursor_new(struct libarchive_cursor **out, struct unpacker *unpacker,
			  struct byte_source *source, enum archive_type type);
/* Takes NULL too. */
void libarchive_cursor_free(struct libarchive_cursor *cursor);

/* 1 with the next regular file, which lives until the next call; 0 at the end of a sound archive;
 * or else what is wrong with it. */
int libarchive_cursor_next(struct libarchive_cursor *cursor, struct member *member);

/* Whether this place in the member of this number is still to come. */
bool libarchive_cursor_is_before(const struct libarchive_cursor *cursor, uint64_t number,
				 uint64_t offset);
/* Goes on to such a place and reads as a layer does (layer_source.h). */
ssize_t libarchive_cursor_read(struct libarchive_cursor *cursor, uint64_t number, void *buffer,
			       size_t size, uint64_t offset);

#endif
