/* Removing the index of a root. */
#ifndef LIB_STORE_LIST_AND_DROP_H
#define LIB_STORE_LIST_AND_DROP_H

#include "base/options.h"

/* The root is as its manifest has it. With no shards, every shard's goes. FSIEVE_E_NO_INDEX if
 * there was none. */
int root_drop(const char *index_dir, const char *root, const fsieve_options *options,
	      uint32_t shard, uint32_t shards);

#endif
