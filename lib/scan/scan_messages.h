/* What the threads that read tell the one that delivers. */
#ifndef LIB_SCAN_SCAN_MESSAGES_H
#define LIB_SCAN_SCAN_MESSAGES_H

#include "base/pipeline_message.h"
#include "scan/results.h"
#include "scan/sink.h"

enum scan_message_type {
	MESSAGE_NOTICE,
	MESSAGE_FILE,
	MESSAGE_CHUNK,
	MESSAGE_OUTCOME
};

/* For both of the first two. */
struct file_message {
	struct fsieve_file file;
	uint64_t number, binary_from;
	enum fsieve_notice notice;
	int error;
	char path[];
};

struct chunk_message {
	struct chunk_position place; /* `line` counts from 0, and may be POSITION_UNKNOWN */
	uint64_t lines;
	uint8_t records[]; /* what the sink's `process` wrote */
};

/* After a task that ends its file, or that has something to say. */
struct outcome_message {
	int error;
	bool enough, stop; /* as the sink said */
	bool last, unopened;
};

#endif
