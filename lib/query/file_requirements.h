/*
 * Rules whole files out under --all-match. A file must admit each main alternative in some block,
 * and under --and it must have a block that can hold a selected line.
 */
#ifndef LIB_QUERY_FILE_REQUIREMENTS_H
#define LIB_QUERY_FILE_REQUIREMENTS_H

#include "plan/pattern.h"
#include "query/open_indexes.h"

/* Looks at the first `usable` blocks of a file in one snapshot of an index. Gives a block set that
 * admits none of them, or NULL if the file may pass. Fails only with -ENOMEM. */
int find_unmet_requirement(const struct open_indexes *indexes, struct open_index *open_index,
			   size_t snapshot, const fsieve_pattern *pattern,
			   struct file_blocks *blocks, uint64_t usable,
			   const struct block_set **out);

#endif
