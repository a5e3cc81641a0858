/*
 * Cuts text into blocks at line ends, and sends their summaries down a channel as messages.
 *
 * A line longer than a block becomes one block of its own, summarised a part at a time. One filter
 * for all of it prunes more than one for each part would, whose union admits what any part does.
 *
 * Unless the user has chosen its size, a block grows in steps of that size where that makes
 * its filters much smaller, as in a log that repeats itself. In a compressed file it grows
 * much further, since a search has to decode from a restart point in any case.
 */
#ifndef LIB_INDEXER_BLOCK_SPLITTER_H
#define LIB_INDEXER_BLOCK_SPLITTER_H

#include "base/pipeline.h"
#include "decode/read_window.h"
#include "format/content_hash.h"
#include "indexer/index_messages.h"
#include "summary/run_summary.h"
#include "summary/time_summary.h"

enum {
	RUN_BLOCKS = 64
};

struct block_splitter {
	struct run_summary run;
	struct block blocks[RUN_BLOCKS_MAX]; /* of the run */
	struct time_summary times[RUN_BLOCKS_MAX];
	struct time_format *time_format; /* or NULL */
	struct content_hash long_line;	 /* its hash so far */
	uint32_t block_size;
	bool blocks_grow;

	struct channel *channel;
	uint32_t union_blocks_min, growth_max;
	double disk_share; /* or 0 */
	uint64_t block_offset;
	uint32_t block_count;	       /* that have ended, modulo 2^32 */
	bool holds_members, is_shared; /* the run, and the open block */
	bool was_utf16;		       /* set it after splitter_start() */
	struct outcome outcome;
};

/* Must be released whatever it returns. The format may be NULL. */
int splitter_init(struct block_splitter *splitter, const struct kernel *kernel, uint32_t block_size,
		  bool blocks_grow, const char *time_format);
void splitter_release(struct block_splitter *splitter);

/* A run whose text would fit in fewer than `union_blocks_min` blocks gets no union.
 * `expected_length` is about how much of the file is left. */
void splitter_start(struct block_splitter *splitter, struct channel *channel,
		    uint32_t union_blocks_min, uint64_t expected_length);
/* Starts on another range of the text that `model` was started on. */
void splitter_start_like(struct block_splitter *splitter, struct channel *channel,
			 const struct block_splitter *model);
/* Says that the text is compressed, and so far to this many bytes for each of its own. */
void splitter_set_disk_share(struct block_splitter *splitter, double share);
/* Takes all of the text if it is the last, and otherwise says how much it took. Fails only as
 * the whole build must. */
int splitter_split(struct block_splitter *splitter, const uint8_t *text, size_t size,
		   uint64_t offset, bool last, size_t *used);
/* After it has used so much of a window that ends in a hole: skips that, and sets *used to 0. */
void splitter_skip_hole(struct block_splitter *splitter, struct read_window *window, size_t *used);
/* Both of those, for all that a window holds. */
int splitter_split_window(struct block_splitter *splitter, struct read_window *window,
			  size_t *used);

/* Starts on another member of an archive, with an outcome of its own, in the same run. */
void splitter_start_member(struct block_splitter *splitter, uint64_t expected_length);
/* Adds all of a member, no larger than a block, to a block that stays open for more such. */
int splitter_add_shared(struct block_splitter *splitter, const uint8_t *text, size_t size);
/* Ends that block, if there is one. Other text must not come before. */
int splitter_end_shared(struct block_splitter *splitter);
/* Ends that block too. */
int splitter_end_run(struct block_splitter *splitter);

/* Ends the run, and sends the outcome. */
int splitter_finish(struct block_splitter *splitter, uint64_t work, int error);

#endif
