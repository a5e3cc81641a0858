/*
 * Cuts text into blocks at line ends, and sends their summaries down a channel as messages.
 *
 * A line longer than a block becomes one block of its own, summarised a part at a time. One filter
 * for all of it prunes more than one for each part would, whose union admits what any part does.
 */
#ifndef LIB_INDEXER_BLOCK_SPLITTER_H
#define LIB_INDEXER_BLOCK_SPLITTER_H

#include "base/pipeline.h"
#include "format/content_hash.h"
#include "indexer/index_messages.h"
#include "summary/block_summary.h"

enum {
	RUN_BLOCKS = 64
};

struct block_splitter {
	struct summary summary;
	struct run_summary run;
	struct content_hash long_line; /* its hash so far */
	uint32_t block_size;

	struct channel *channel;
	uint32_t union_blocks_min;
	size_t run_at; /* where the messages of this run start */
	uint64_t block_offset;
	bool was_utf16; /* set it after splitter_start() */
	struct outcome outcome;
};

/* A run of fewer than `union_blocks_min` blocks gets no union. */
void splitter_start(struct block_splitter *splitter, struct channel *channel,
		    uint32_t union_blocks_min);
/* Takes all of the text if it is the last, and otherwise says how much it took. Fails only as
 * the whole build must. */
int splitter_split(struct block_splitter *splitter, const uint8_t *text, size_t size,
		   uint64_t offset, bool last, size_t *used);
/* Whether it has taken some of a long line, and not yet its end. */
static inline bool splitter_is_within_line(const struct block_splitter *splitter)
{
	return splitter->summary.length;
}
/* Lengthens such a line at a place that has many zeros both before and after it. */
void splitter_add_zeros(struct block_splitter *splitter, uint64_t count);
/* Ends the run, and sends the outcome. */
int splitter_finish(struct block_splitter *splitter, uint64_t work, int error);

#endif
