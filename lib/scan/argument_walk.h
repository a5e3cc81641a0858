/* Starts the walk of one path argument: finds the index that covers it, and narrows the walk to the
 * files that matter where the user or a watcher vouches for the rest. */
#ifndef LIB_SCAN_ARGUMENT_WALK_H
#define LIB_SCAN_ARGUMENT_WALK_H

#include "query/open_indexes.h"
#include "scan/output_guard.h"
#include "scan/scan_context.h"
#include "walk/tree.h"

/* What is the same for every argument. */
struct walk_context {
	struct search *search;
	struct open_indexes indexes;
	struct output_guard output;
	struct s3_client *client; /* or NULL */
	bool every_file;	  /* those that the index rules out are wanted too */
};

struct argument_walk {
	struct tree *tree;
	struct open_index *open_index; /* or NULL */
	char *real_path;
	const char *below_root; /* the end of that */
	uint8_t *visit_set;
	bool unindexed; /* no index covers it, and that has not been said */
};

/* For a zeroed struct, which must be released whatever this returns. The path may be NULL, as in
 * struct tree_request. */
int argument_walk_start(struct argument_walk *walk, struct walk_context *context, const char *path);
/* Leaves it zeroed. */
void argument_walk_release(struct argument_walk *walk);

#endif
