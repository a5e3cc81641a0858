/* Brings the index of one root up to date. */
#ifndef LIB_INDEXER_UPDATE_H
#define LIB_INDEXER_UPDATE_H

#include "indexer/job.h"

struct update_request {
	const char *index_dir;
	const char *root; /* a real path */
	const fsieve_options *options;
	postpone_fn *postpone; /* or NULL */
	void *postpone_context;
};

int update_root(const struct update_request *request, fsieve_report *report);

#endif
