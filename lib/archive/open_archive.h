/* One archive whose members are being read. It lives as long as any of their sources. */
#ifndef LIB_ARCHIVE_OPEN_ARCHIVE_H
#define LIB_ARCHIVE_OPEN_ARCHIVE_H

#include "archive/expansion.h"
#include "archive/libarchive_cursor.h"
#include "archive/zip_directory.h"

#include <pthread.h>

struct open_archive {
	atomic_uint references;
	struct unpacker *unpacker;
	struct byte_source *source; /* its bytes, with any compression around it undone */
	enum archive_type type;
	struct expansion *expansion; /* for the maker to set; or NULL */
	struct expansion shared;     /* what that can point to, if threads share the members */

	/* Of open_archive_next(). */
	bool is_listing;
	struct zip_directory directory;
	int directory_error; /* if so, a zip is listed by its local headers */

	pthread_mutex_t lock; /* guards the cursors, of which the first lists the members */
	struct libarchive_cursor *cursors[2];
};

/* Costs no I/O. Takes a reference to the source, which is open. That of a zip or 7z knows its size,
 * and is read at any offset. */
int open_archive_new(struct open_archive **out, struct unpacker *unpacker,
		     struct byte_source *source, enum archive_type type);
struct open_archive *open_archive_ref(struct open_archive *archive);
/* Takes NULL too. */
void open_archive_unref(struct open_archive *archive);

/* 1 with the next regular file, which lives until the next call; 0 at the end of a sound archive;
 * or else what is wrong with it. */
int open_archive_next(struct open_archive *archive, struct member *member);
/* Makes the location of such a member one that can be read. Any thread may call it. */
int open_archive_find_data(const struct open_archive *archive, struct member_location *location);

/* Reads a member of STORAGE_NUMBERED as a layer is read (layer_source.h). */
ssize_t open_archive_read_numbered(struct open_archive *archive, uint64_t number, void *buffer,
				   size_t size, uint64_t offset);

#endif
