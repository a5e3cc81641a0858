/*
 * Decides which blocks of the old index a file keeps. An unchanged file keeps all. One that grew,
 * was renamed or was only touched keeps those from its start that their hashes confirm. For an
 * append-only file the first and the last block vouch for all between.
 */
#ifndef LIB_INDEXER_BLOCK_REUSE_H
#define LIB_INDEXER_BLOCK_REUSE_H

#include "base/progress.h"
#include "indexer/worker_messages.h"
#include "store/snapshot.h"
#include "walk/walk.h"

struct reuse {
	const struct snapshot *old; /* or NULL */
	struct progress *progress;
	uint8_t *claimed;   /* a bit for each old entry, whose blocks go to one file at most */
	uint32_t *by_inode; /* a hash table of old entries, made when first needed */
	size_t by_inode_mask;
	struct buffer scratch;
};

/* Must be released whatever it returns. */
int reuse_init(struct reuse *reuse, const struct snapshot *old, struct progress *progress);
void reuse_release(struct reuse *reuse);

bool reuse_is_unchanged(const struct snapshot *old, const struct walk_item *item,
			struct entry *was);

/* These fill in `reused`, and what the old entry knew of the content in `entry`. */
bool reuse_unchanged(struct reuse *reuse, const struct walk_item *item, struct entry *entry,
		     struct reused_blocks *reused);
/* 1 if the whole file is kept, 0 if the text from kept->length on must be read, or an error. */
int reuse_changed(struct reuse *reuse, const struct walk_item *item, int fd, struct entry *entry,
		  struct reused_blocks *reused);
/* Whether reuse_changed() has anything to try: 1, 0 or -ENOMEM. */
int reuse_is_possible(struct reuse *reuse, const struct walk_item *item);

#endif
