/* Files the index of a moved root under the root's new path. */
#ifndef LIB_STORE_RELOCATE_INDEX_H
#define LIB_STORE_RELOCATE_INDEX_H

#include "base/options.h"

/*
 * For a moved root at or above the real path, and one that has moved from it to close by. Every
 * shard is adopted, with its settings. The former path keeps its index if something still stands
 * there.
 */
int relocate_moved_root(const char *index_dir, const char *path, const fsieve_options *options);

#endif
