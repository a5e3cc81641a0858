/* What an update is asked to do. */
#ifndef LIB_INDEXER_UPDATE_REQUEST_H
#define LIB_INDEXER_UPDATE_REQUEST_H

#include "base/options.h"

/* Whether to leave a changed file unindexed for now. The path is that below the root. */
typedef bool postpone_fn(void *context, const char *path);

struct update_request {
	const char *index_dir;
	const char *root; /* a real path */
	const fsieve_options *options;
	postpone_fn *postpone; /* or NULL */
	void *postpone_context;
};

#endif
