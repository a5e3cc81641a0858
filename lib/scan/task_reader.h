/* One thread of a feed: cuts text into pieces of whole lines, has them digested, and writes notes.
 */
#ifndef LIB_SCAN_CHUNKS_H
#define LIB_SCAN_CHUNKS_H

#include "scan/job.h"
#include "summary/kernel.h"

struct scan_worker {
	struct parallel_reader *reader;
	const struct kernel *kernel;
	struct scan_job job;
	struct batch_reader *batch_reader;
	struct buffer batch;
	struct fetch fetches[READER_BATCH_MAX];
	bool batched; /* otherwise each fetch is done when its turn comes */
	struct cursor cursor;
	void *sink_worker;
	bool has_sink_worker;

	/* The part at hand. */
	struct channel *channel;
	const struct task *task;
	const char *path;
	uint64_t line, binary_from;
	struct outcome_message outcome;
	bool announced; /* the notes have named its file */
	bool is_decoded;
};

/* These fail only as the whole scan must. The file's own error goes in feeder->outcome. */
int scan_worker_send_file(struct scan_worker *worker, enum scan_message_type type,
			  enum fsieve_notice notice, int error);
/* Names the file in the notes, unless that has been done. */
int scan_worker_announce(struct scan_worker *worker);
/* One piece. `readable` is its size, or more if text that follows it is there too. */
int emit_chunk(struct scan_worker *worker, uint8_t *text, size_t size, size_t readable,
	       uint64_t offset, bool more_follows);
int read_through_window(struct scan_worker *worker, const struct origin *origin,
			const struct bounds *bounds);

/* Whether the rest of the file is not wanted. */
bool scan_worker_has_enough(const struct scan_worker *worker);

#endif
