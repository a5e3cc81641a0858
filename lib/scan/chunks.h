/* One thread of a feed: cuts text into pieces of whole lines, has them digested, and writes notes.
 */
#ifndef LIB_SCAN_CHUNKS_H
#define LIB_SCAN_CHUNKS_H

#include "scan/job.h"
#include "summary/kernel.h"

struct feeder {
	struct feeding *feeding;
	const struct kernel *kernel;
	struct feed_job job;
	struct reader *reader;
	struct buffer batch;
	struct fetch fetches[READER_BATCH_MAX];
	bool batched; /* otherwise each fetch is done when its turn comes */
	struct cursor cursor;
	void *worker;
	bool has_worker;

	/* The part at hand. */
	struct lane *lane;
	const struct part *part;
	const char *path;
	uint64_t line, binary_from;
	struct outcome_note outcome;
	bool announced; /* the notes have named its file */
	bool is_decoded;
};

/* These fail only as the whole scan must. The file's own error goes in feeder->outcome. */
int feeder_note_file(struct feeder *feeder, enum feed_note type, enum fsieve_notice notice,
		     int error);
/* Names the file in the notes, unless that has been done. */
int feeder_announce(struct feeder *feeder);
/* One piece. `readable` is its size, or more if text that follows it is there too. */
int feed_text(struct feeder *feeder, uint8_t *text, size_t size, size_t readable, uint64_t offset,
	      bool more_follows);
int feed_stretch(struct feeder *feeder, const struct origin *origin, const struct bounds *bounds);

/* Whether the rest of the file is not wanted. */
bool feeder_has_enough(const struct feeder *feeder);

#endif
