/*
 * The section of a segment that has the times in its blocks. A block with no timestamp has no
 * record. Any other has one for each kind of timestamp in it, or more; the last of those has the
 * block's last timestamp, which the lines after it inherit. So no record depends on another block.
 */
#ifndef FORMAT_TIME_TABLE_H
#define FORMAT_TIME_TABLE_H

#include "format/container_writer.h"
#include "format/timestamp.h"

#define TIME_SECTION "TIME"

enum {
	TIME_RECORD_SIZE = 32
};

struct time_record {
	uint32_t block;
	uint32_t block_count; /* 1, unless the kind is TIMESTAMP_UNKNOWN */
	uint32_t head_size;   /* the bytes before the block's first line with a timestamp */
	bool is_unread;	      /* unknown because never looked for, and not because of a NUL */
	int64_t earliest, latest;
	struct timestamp last; /* of those that the record is about; it has their kind */
};

/* Reads the records of some blocks in a row. For a segment without the section, it makes one up
 * that says they are unread. A function that returns false may have met damage, and has then marked
 * the container. */
struct time_cursor {
	const struct table *table;
	uint64_t next;
	uint32_t first_block, end_block;
};

bool time_cursor_start(struct time_cursor *cursor, const struct table *table, uint32_t first_block,
		       uint32_t end_block);
/* Cut down to the cursor's blocks. */
bool time_cursor_next(struct time_cursor *cursor, struct time_record *record);
/* The last that a cursor over these blocks would give. */
bool time_table_last(const struct table *table, uint32_t first_block, uint32_t end_block,
		     struct time_record *record);
/* Whether all records are sound, and in order. */
bool time_table_verify(const struct table *table, uint64_t block_count);

struct time_table_writer {
	struct spill_buffer records;
	struct time_record pending; /* which the next may lengthen; it has no blocks at first */
};

void time_table_writer_init(struct time_table_writer *writer, int dirfd);
void time_table_writer_release(struct time_table_writer *writer);
/* In the order of the blocks. */
int time_table_add(struct time_table_writer *writer, const struct time_record *record);
int time_table_finish(struct time_table_writer *writer, struct container_writer *container);

#endif
