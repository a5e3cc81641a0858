/* What an index says of the times in the blocks of a file. Blocks are numbered as in struct
 * file_blocks. A function that returns false has met damage. */
#ifndef LIB_QUERY_BLOCK_TIMES_H
#define LIB_QUERY_BLOCK_TIMES_H

#include "store/snapshot.h"
#include "time/time_resolver.h"
#include "time/time_window.h"

/* Whether the snapshot's times were read as these options would read them. */
bool snapshot_shares_time_format(const struct snapshot *snapshot, const fsieve_options *options);

/* The last timestamp before a block, or before the end if that is their count. */
bool block_inherits(struct file_blocks *blocks, uint64_t number, struct timestamp *inherited);

/* Whether the first line is known to have no time. In doubt or on damage, false. */
bool blocks_start_without_time(struct file_blocks *blocks);

/*
 * Tells for blocks in a row which of their lines a window may keep.
 *
 *     window_filter_start(&filter, blocks, first, end);
 *     window_filter_next(&filter, &kept);                for each block
 */
struct window_filter {
	/* Set these two, and zero the rest. The resolver needs each file's mtime. */
	const struct time_window *window;
	struct time_resolver resolver;

	struct file_blocks *blocks;
	uint64_t next, end;
	struct timestamp inherited;

	/* Within one extent. */
	struct time_cursor cursor;
	uint32_t segment_block; /* the number there of the block `next` */
	struct time_record record;
	bool has_record;
};

#define KEPT_WHOLE UINT64_MAX

struct kept_range {
	uint64_t size;	/* from the block's start, in whole lines; 0 or KEPT_WHOLE as a rule */
	bool is_unread; /* its times were never looked for */
};

bool window_filter_start(struct window_filter *filter, struct file_blocks *blocks, uint64_t first,
			 uint64_t end);
bool window_filter_next(struct window_filter *filter, struct kept_range *kept);

/* Adds a file to the report's figures about time. The resolver needs its mtime. */
bool block_times_measure(struct file_blocks *blocks, struct time_resolver *resolver,
			 fsieve_report *report);

#endif
