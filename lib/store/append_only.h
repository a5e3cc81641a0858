/*
 * The promise of --append-only: a file of such a name is only appended to, renamed, or emptied and
 * written again. Where it holds, a sample of a file's blocks vouches for all of them.
 */
#ifndef LIB_STORE_APPEND_ONLY_H
#define LIB_STORE_APPEND_ONLY_H

#include "store/content_check.h"
#include "store/snapshot.h"

enum {
	APPEND_ONLY_SAMPLES = 32
};

/* Whether a path matches the globs, or is what a log of such a name is rotated to. */
bool append_only_covers(const fsieve_options *settings, const char *path);

/* Whether an open source is the very file that was indexed under the promise, and no shorter. */
bool append_only_is_same_file(const struct entry *was, struct byte_source *source);

/* Whether blocks from all over the file are what they were, its first and last among them; and
 * whether the last ends its line. */
bool append_only_confirm(const struct checked_file *file, struct file_blocks *blocks,
			 bool *ends_line);

#endif
