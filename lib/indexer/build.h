/* What a build shares with the watcher: the choice of its root. */
#ifndef LIB_INDEXER_BUILD_H
#define LIB_INDEXER_BUILD_H

#include "base/options.h"

/* The real path of the root that fsieve_build() would update for this path, with the notice if
 * that is one above it. The caller frees *root. */
int build_choose_root(const char *index_dir, const char *path, const fsieve_options *options,
		      char **root);

#endif
