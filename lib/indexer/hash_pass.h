/* Compares a plain file with the hashes of its indexed blocks, on every core if it is large. */
#ifndef LIB_INDEXER_HASH_PASS_H
#define LIB_INDEXER_HASH_PASS_H

#include "store/content_check.h"
#include "store/snapshot.h"

struct hash_pass {
	const struct checked_file *file;
	struct file_blocks *blocks;
	struct progress *progress;
	unsigned threads;
	uint64_t job_bytes;
};

struct confirmed_blocks {
	uint64_t count; /* from the file's start */
	bool ends_line; /* the last of them does */
};

/* Fails only with -ENOMEM. What cannot be read is not confirmed. */
int hash_pass_run(const struct hash_pass *pass, struct confirmed_blocks *confirmed);

#endif
