/* Turns the messages about the members of one file into its member table, and adds the restart
 * points of their layers to the segment. */
#ifndef LIB_INDEXER_MEMBER_TABLE_BUILDER_H
#define LIB_INDEXER_MEMBER_TABLE_BUILDER_H

#include "format/member_table_writer.h"
#include "indexer/index_messages.h"
#include "indexer/segment_builder.h"

struct archive_writer {
	struct segment_builder *builder;
	struct spill_buffer *bytes; /* the catalog's */
	struct member_table_writer table;

	/* The archives that have begun and not ended, each with a copy of its message. */
	struct open_record {
		uint32_t number;
		struct buffer message;
	} open[ARCHIVE_DEPTH_MAX];
	unsigned depth;

	/* The points of nested layers come mixed, and those of one must lie together. So each
	 * level's wait until its layer ends. */
	struct spill_buffer held[LAYER_LEVELS_MAX + 1];
	bool holds_any;
	struct buffer state;
	uint8_t compression; /* the outermost of the file on disk */
};

void archive_writer_init(struct archive_writer *writer, struct segment_builder *builder,
			 struct spill_buffer *bytes);
void archive_writer_release(struct archive_writer *writer);
/* Makes it ready for the next file. */
void archive_writer_reset(struct archive_writer *writer);

int archive_writer_hold_restart(struct archive_writer *writer,
				const struct layer_restart_message *message, uint64_t size);
/* `extent` is the file's so far, and gets the restart points. */
int archive_writer_add(struct archive_writer *writer, const struct member_message *message,
		       uint64_t size, struct extent *extent);
/* Completes the entry, once the outermost archive has ended. */
int archive_writer_finish(struct archive_writer *writer, struct entry *entry);

#endif
