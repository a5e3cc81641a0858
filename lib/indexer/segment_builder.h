/* Builds a new segment, for an update and a compaction alike. Its file appears with the
 * first thing that is added. */
#ifndef LIB_INDEXER_SEGMENT_BUILDER_H
#define LIB_INDEXER_SEGMENT_BUILDER_H

#include "format/manifest.h"
#include "indexer/tile_builder.h"
#include "summary/kernel.h"

struct segment_builder {
	int dirfd;
	const struct kernel *kernel;
	struct index_file index_file;
	bool started;
	struct segment_writer writer;
	struct tile_builder tile_builder;
	struct segment segment; /* mapped once it is finished */
};

void segment_builder_init(struct segment_builder *builder, int dirfd, uint64_t number,
			  uint32_t budget, const struct kernel *kernel);
void segment_builder_release(struct segment_builder *builder);

/* A block gets the number writer.block_count, a restart point writer.restart_count. Columns go to
 * the tile builder, once a block has been added. */
int segment_builder_add_block(struct segment_builder *builder, const struct block *block);
int segment_builder_add_restart(struct segment_builder *builder,
				const struct stored_restart *restart);

/* For blocks that have been added, in their order. */
int segment_builder_add_times(struct segment_builder *builder, const struct time_record *record);
/* The same for the last `count` blocks, which are another segment's from `first` on. */
int segment_builder_copy_times(struct segment_builder *builder, const struct segment *segment,
			       uint32_t first, uint32_t count);

/* Does nothing if nothing was added. The file is not synced. */
int segment_builder_finish(struct segment_builder *builder);

#endif
