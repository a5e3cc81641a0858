/* One thread of a parallel read. It gets at the text of each task in the way that suits it. */
#ifndef LIB_SCAN_SCAN_WORKER_H
#define LIB_SCAN_SCAN_WORKER_H

#include "base/pipeline.h"
#include "scan/parallel_state.h"
#include "scan/scan_job.h"

struct scan_worker;

int scan_worker_new(struct scan_worker **out, struct parallel_state *shared);
void scan_worker_free(struct scan_worker *worker);

/* For the dispatcher to fill. Running it leaves it empty. */
struct scan_job *scan_worker_job(struct scan_worker *worker);
int scan_worker_run(struct scan_worker *worker, struct channel *channel);

#endif
