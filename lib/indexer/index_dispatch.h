/* Decides what is to be done with each entry of a tree, and cuts that work into jobs, in order. */
#ifndef LIB_INDEXER_INDEX_DISPATCH_H
#define LIB_INDEXER_INDEX_DISPATCH_H

#include "archive/archive_context.h"
#include "indexer/block_reuse.h"
#include "indexer/index_job.h"
#include "indexer/update_request.h"

/* An entry of the tree, and what is to be done with it. */
struct pending_task {
	bool is_present;
	struct index_task task;
	struct buffer path;

	/* Of an archive whose members are shared out. */
	struct tree *members;
	uint64_t member_count;

	/* Of a plain file that is cut into ranges. */
	uint64_t probed; /* how far it has been asked whether it is cached */
	uint64_t cold;	 /* a bit for each range from the next one up to there */
};

struct index_dispatcher {
	const struct update_request *request;
	const fsieve_options *options; /* with the remembered settings */
	uint32_t block_size;
	struct tree *tree;
	struct reuse reuse;
	struct alternates *alternates; /* or NULL */
	struct unpacker *unpacker;     /* NULL unless archives are taken apart */
	struct reuse_check check;
	struct buffer scratch;
	struct pending_task now;
	/* Taken early, so that the disk does not idle between two files. */
	struct pending_task next;
};

/* A pipeline's `take`. */
int index_dispatcher_take(struct index_dispatcher *dispatcher, struct index_job *job);
void index_dispatcher_release(struct index_dispatcher *dispatcher);

#endif
