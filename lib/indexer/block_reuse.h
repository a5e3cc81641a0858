/* Finds the entries of the old index whose blocks a file may keep: that of its path, and that of
 * its inode. An entry's blocks go to one file at most. */
#ifndef LIB_INDEXER_BLOCK_REUSE_H
#define LIB_INDEXER_BLOCK_REUSE_H

#include "store/snapshot.h"
#include "walk/tree.h"

struct reuse {
	const struct snapshot *old; /* or NULL */
	uint8_t *claimed;	    /* a bit for each old entry */
	uint32_t *by_inode;	    /* a hash table of old entries, made when first needed */
	size_t by_inode_mask;
	bool is_copy; /* the root is another directory than it was */
};

struct reuse_candidates {
	uint32_t entries[2]; /* the likelier first */
	size_t count;
	/* The only one that is likely to hold for the whole file or its start, or NO_ENTRY. */
	uint32_t likely;
	bool likely_is_decoded;
};

/* Must be released whatever it returns. */
int reuse_init(struct reuse *reuse, const struct snapshot *old);
void reuse_release(struct reuse *reuse);

/* To be told before any file. */
void reuse_see_root(struct reuse *reuse, const struct tree_entry *root);

/* Whether the file's own old entry, which it gives, still has its version. */
bool reuse_is_unchanged(const struct snapshot *old, const struct tree_entry *file,
			struct entry *was);

int reuse_find_candidates(struct reuse *reuse, const struct tree_entry *file,
			  struct reuse_candidates *found);

bool reuse_is_claimed(const struct reuse *reuse, uint32_t old_entry);
void reuse_claim(struct reuse *reuse, uint32_t old_entry);

#endif
