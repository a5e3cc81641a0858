/* What a file or a member holds once every compression is undone: an archive, or something else. */
#ifndef LIB_ARCHIVE_CONTENT_TYPE_H
#define LIB_ARCHIVE_CONTENT_TYPE_H

#include "archive/layer_source.h"

struct contents_request {
	struct unpacker *unpacker;
	struct expansion *expansion;	 /* or NULL */
	struct restart_request restarts; /* with the level of the first layer */
	bool needs_layer;		 /* see member_needs_layer() */
	struct spare_threads *spare; /* for the first layer, if any thread may read the source */
};

/* Puts layers above an open source, whose reference passes to the topmost whatever this returns.
 * Fills in the member's layers and archive type. An error in the bytes is left for their reader. */
int contents_open(struct byte_source **source, const struct contents_request *request,
		  struct member *member);

/* Whether a file that starts so is worth opening: it is an archive, or compressed. Give it
 * ARCHIVE_SNIFF_BYTES, or all of a shorter file. */
bool contents_may_be_archive(const uint8_t *start, size_t size);

/* Opens the source if need be, and tells in the same way what it holds. Not for a stream. */
int contents_probe(struct byte_source *source, struct unpacker *unpacker, struct member *member);

#endif
