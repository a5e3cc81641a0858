/* One thread of an update. It reads the files of a job, and sends their summaries as messages. */
#ifndef LIB_INDEXER_INDEX_WORKER_H
#define LIB_INDEXER_INDEX_WORKER_H

#include "archive/archive_context.h"
#include "base/pipeline.h"
#include "indexer/index_job.h"
#include "summary/kernel.h"

struct index_worker;

/* `old` and `alternates` may be NULL. */
int index_worker_new(struct index_worker **out, struct progress *progress,
		     const struct snapshot *old, struct alternates *alternates,
		     const struct kernel *kernel, uint32_t block_size, struct unpacker *unpacker);
void index_worker_free(struct index_worker *worker);

/* For the dispatcher to fill. Running it leaves it empty. */
struct index_job *index_worker_job(struct index_worker *worker);
int index_worker_run(struct index_worker *worker, struct channel *channel);

#endif
