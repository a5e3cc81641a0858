/* What the threads that read files tell the one that writes the index, in the order of the walk. */
#ifndef LIB_INDEXER_INDEX_MESSAGES_H
#define LIB_INDEXER_INDEX_MESSAGES_H

#include "base/pipeline_message.h"
#include "format/catalog.h"
#include "format/member_record.h"
#include "format/segment.h"

#include <string.h>

struct snapshot;

/* A file gives REUSED, then BLOCK, TIMES, COMMON, UNION and RESTART in any number, OUTCOME for each
 * range that was read, and ENTRY last. One with members gives MEMBER for each, and LAYER_RESTART in
 * place of RESTART. */
enum index_message_type {
	MESSAGE_REUSED,
	MESSAGE_BLOCK,
	MESSAGE_TIMES, /* the struct time_record of the block before it, as many as it has */
	MESSAGE_COMMON,
	MESSAGE_UNION,
	MESSAGE_RESTART,
	MESSAGE_LAYER_RESTART,
	MESSAGE_MEMBER,
	MESSAGE_OUTCOME,
	MESSAGE_ENTRY
};

/* The first blocks of an entry of the old catalog, or of an alternate's, which are still good. */
struct reused_blocks {
	const struct snapshot *alternate; /* or NULL */
	uint32_t first_place;		  /* of the alternate's segments */
	uint32_t first_extent, extent_count;
	uint64_t blocks;
	uint64_t length, newlines; /* of their text */
};

struct column_message {
	struct block block; /* only a block's; `line` is not known yet */
	struct shape shape;
	bool in_run; /* a union follows it */
	uint64_t words[];
};

struct restart_message {
	uint64_t text_offset, file_offset;
	uint8_t state[];
};

/* Levels count the layers around a member, from the outermost. Its encoding has the next. */
struct layer_restart_message {
	uint64_t level;
	uint64_t text_offset, file_offset;
	uint8_t state[];
};

/* A member's comes after its text has been split. An archive has one of RECORD_ARCHIVE before those
 * of its members, and one of RECORD_ARCHIVE_ERROR after them, though there be no error. */
struct member_message {
	struct member_record record;  /* without pointers, parent, first block and restart points */
	unsigned level;		      /* of its first layer */
	uint32_t blocks_held;	      /* that have ended, but whose messages are still to come */
	int error;		      /* to be told */
	struct data_region regions[]; /* then its name; and if there is an error, its path */
};

static inline const char *member_message_name(const struct member_message *message)
{
	return (const char *)(message->regions + message->record.member.location.region_count);
}

static inline const char *member_message_path(const struct member_message *message)
{
	return member_message_name(message) + strlen(member_message_name(message)) + 1;
}

struct outcome {
	uint64_t binary_from;
	uint64_t work; /* bytes on disk */
	unsigned text_flags;
	int error;
};

struct entry_message {
	struct entry entry;
	uint32_t name_at;
	int error;
	bool is_untrusted;
	char path[];
};

#endif
