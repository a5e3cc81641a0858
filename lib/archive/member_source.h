/* The bytes of one member, before any layer is undone. It is read as a layer is (layer_source.h).
 */
#ifndef LIB_ARCHIVE_MEMBER_SOURCE_H
#define LIB_ARCHIVE_MEMBER_SOURCE_H

#include "archive/open_archive.h"

/* Costs no I/O, and the source is open. Copies the location, which open_archive_find_data() has
 * been given. One that checks a CRC is for one thread, and does so if it is read from start to end.
 */
int member_source_new(struct byte_source **out, struct open_archive *archive,
		      const struct member_location *location, uint64_t mtime);

/* Whether such a source needs a layer above it even if its bytes do not look compressed. */
static inline bool member_needs_layer(const struct member_location *location)
{
	return location->storage == STORAGE_ZIP || location->storage == STORAGE_NUMBERED;
}

/* A source that gives no bytes, but takes a member to the thread that is to unpack it. */
int member_source_defer(struct byte_source **out, struct open_archive *archive,
			const struct member *member);
/* The archive of such a source, with the member but for its name; NULL for any other source. */
struct open_archive *member_source_deferred(const struct byte_source *source,
					    struct member *member);

#endif
