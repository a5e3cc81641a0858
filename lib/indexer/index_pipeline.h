/* One pass over a root: walk, read what is new, compact, and write the new index files. */
#ifndef LIB_INDEXER_INDEX_PIPELINE_H
#define LIB_INDEXER_INDEX_PIPELINE_H

#include "indexer/alternate_indexes.h"
#include "indexer/update_request.h"
#include "store/snapshot.h"

struct pass_request {
	const struct update_request *update;
	const fsieve_options *options; /* with the remembered settings */
	const struct snapshot *old;    /* whose blocks may be kept, or NULL */
	struct alternates *alternates; /* or NULL */
	int dirfd;
	uint64_t first_number; /* the index files that it writes are numbered from here */
};

/* Takes the settings from the manifest and fills in its index files, synced and ready to publish.
 * They are the old ones if nothing has changed. */
int pass_run(const struct pass_request *request, struct manifest *manifest, fsieve_report *report);

#endif
