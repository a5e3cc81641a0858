/* A new segment in the making, for an update and a compaction alike. Its file appears with the
 * first thing that is added. */
#ifndef LIB_INDEXER_SEGMENT_BUILDER_H
#define LIB_INDEXER_SEGMENT_BUILDER_H

#include "format/manifest.h"
#include "indexer/tile_builder.h"
#include "summary/kernel.h"

struct draft {
	int dirfd;
	const struct kernel *kernel;
	struct member member;
	bool started;
	struct segment_writer writer;
	struct tiler tiler;
	struct segment segment; /* mapped once it is finished */
};

void draft_init(struct draft *draft, int dirfd, uint64_t number, uint32_t budget,
		const struct kernel *kernel);
void draft_release(struct draft *draft);

/* A block gets the number writer.block_count, a restart point writer.restart_count. Columns go to
 * the tiler, once a block has been added. */
int draft_add_block(struct draft *draft, const struct block *block);
int draft_add_restart(struct draft *draft, const struct stored_restart *restart);

/* Does nothing if nothing was added. The file is not synced. */
int draft_finish(struct draft *draft);

#endif
