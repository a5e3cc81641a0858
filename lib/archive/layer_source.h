/*
 * The bytes of a source with one compression undone: a layer.
 *
 * Reading forward costs nothing extra, nor does going back by ARCHIVE_SNIFF_BYTES. Any other read
 * decodes from the restart point before it, or from the start. Its size is not known.
 *
 * A read that meets an error gives the bytes before it, and the next one gives the error.
 */
#ifndef LIB_ARCHIVE_LAYER_SOURCE_H
#define LIB_ARCHIVE_LAYER_SOURCE_H

#include "archive/archive_context.h"
#include "archive/expansion.h"
#include "format/member.h"
#include "format/segment.h"

typedef int layer_restart_fn(void *context, unsigned level, const struct restart_point *point);

/* Asks for the restart points of the first pass through a layer. */
struct restart_request {
	layer_restart_fn *record; /* or NULL */
	void *context;
	uint64_t spacing;
	unsigned level; /* is handed to `record` */
};

/* For one thread at a time. Finds the compression, which may be none. A stream can be `below` it,
 * but cannot be read twice. Both functions take a reference to `below`, which is open. */
int layer_source_open(struct byte_source **out, struct unpacker *unpacker,
		      struct byte_source *below, struct expansion *expansion,
		      const struct restart_request *restarts, uint8_t *compression);

/* A layer that an index knows, with its restart points counted from the segment's first. Costs no
 * I/O, and threads may share it. */
int layer_source_from_index(struct byte_source **out, struct unpacker *unpacker,
			    struct byte_source *below, const struct segment *segment,
			    const struct member_layer *layer);

/* Lets spare threads decode ahead once the first pass proves long. They then read `below`. */
void layer_source_share_work(struct byte_source *source, struct spare_threads *spare);

/* Turns a layer above a stream into a stream itself, from its first byte. */
void layer_source_make_stream(struct byte_source *source);

#endif
