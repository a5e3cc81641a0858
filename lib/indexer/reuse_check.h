/*
 * Finds how much of an old entry still holds for a file that grew, was renamed or was only touched:
 * the blocks from its start that their hashes confirm. Any thread may ask.
 */
#ifndef LIB_INDEXER_REUSE_CHECK_H
#define LIB_INDEXER_REUSE_CHECK_H

#include "base/progress.h"
#include "indexer/index_messages.h"
#include "io/byte_source.h"
#include "store/snapshot.h"

enum {
	HASH_JOB_BYTES = 16 << 20 /* how much of a plain file one thread hashes at a time */
};

struct reuse_check {
	const struct snapshot *old; /* or NULL */
	struct progress *progress;
	unsigned threads;	   /* for one large file */
	struct buffer *scratch;	   /* the asking thread's */
	const uint64_t *file_hash; /* of all its bytes, if they have just been hashed; or NULL */
};

enum {
	REUSE_NOTHING,
	REUSE_START, /* the text from reused->length on must be read */
	REUSE_ALL
};

/* One of those, or an error. Fills in `reused`, and in `entry` what the old one knew of the text.
 * A source that is not open is judged by `file_hash` alone. If it `is_promised` to be append-only,
 * a sample may stand for its blocks. */
int reuse_check_file(const struct reuse_check *check, uint32_t old_entry,
		     struct byte_source *source, bool is_promised, struct entry *entry,
		     struct reused_blocks *reused);

/* Whether an entry treats archives as an update with these options does. */
bool reuse_suits_archives(const fsieve_options *options, const struct entry *was);

/* Fills in the same for a file that is known to be unchanged. False on damage. */
bool reuse_all(const struct snapshot *old, const struct entry *was, struct entry *entry,
	       struct reused_blocks *reused);

#endif
