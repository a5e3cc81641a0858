/*
 * Has the sink process the chunks of one task, and writes the results as messages.
 *
 * These functions fail only as the whole scan must. The file's own error goes in `outcome`.
 */
#ifndef LIB_SCAN_CHUNK_PROCESSOR_H
#define LIB_SCAN_CHUNK_PROCESSOR_H

#include "base/pipeline.h"
#include "decode/binary_rule.h"
#include "scan/line_times.h"
#include "scan/parallel_state.h"
#include "scan/scan_job.h"
#include "scan/scan_messages.h"
#include "summary/kernel.h"

struct chunk_processor {
	struct parallel_state *shared;
	const struct kernel *kernel;
	void *sink_worker;
	bool has_sink_worker;
	bool reads_times;
	struct line_times times;

	/* The task at hand. */
	struct channel *channel;
	const struct scan_task *task;
	const char *path;
	uint64_t line, binary_from;
	struct outcome_message outcome;
	bool announced; /* a message has named its file */
	bool is_decoded, was_utf16;
	bool has_met_nul;
};

void chunk_processor_init(struct chunk_processor *processor, struct parallel_state *shared);
void chunk_processor_release(struct chunk_processor *processor);

void start_task(struct chunk_processor *processor, struct channel *channel,
		const struct scan_task *task, const char *path);
/* Whether the rest of the task's file is not wanted. */
bool task_has_enough(const struct chunk_processor *processor);
int finish_task(struct chunk_processor *processor);

/* Whole lines. `readable` is their size, or more if text that follows is there too. */
int process_chunk(struct chunk_processor *processor, uint8_t *text, size_t size, size_t readable,
		  uint64_t offset, bool more_follows);
/* Counts lines that the sink is not to see. */
int skip_lines(struct chunk_processor *processor, uint64_t offset, uint64_t lines);
/* Whether the sink has anything to say about a chunk. Nothing is sent. */
int sink_wants_chunk(struct chunk_processor *processor, struct chunk *chunk, bool *wants);

#endif
