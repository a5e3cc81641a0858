/*
 * The files below one path argument, wherever they are kept: in byte order of their paths, each
 * with what identifies its version.
 *
 *     tree_new(&tree, &request);
 *     while (tree_next(tree, &entry) > 0)
 *             tree_source(tree, &source);         if its bytes are wanted
 *     tree_free(tree);
 *
 * A catalog tells each entry what an index knows of it, and may save listing a directory. With a
 * visit set as well, only the entries in that are visited.
 */
#ifndef LIB_WALK_TREE_H
#define LIB_WALK_TREE_H

#include "base/options.h"
#include "base/progress.h"
#include "format/catalog.h"
#include "io/byte_source.h"

enum visit_flag {
	VISIT_YIELD = 1 << 0,	     /* it, or something below it, is to be yielded */
	VISIT_CHECK = 1 << 1,	     /* get a file's version; list a directory if it has changed */
	VISIT_CHECK_SUBTREE = 1 << 2 /* check everything below a directory */
};

enum version_trust {
	VERSION_TRUSTED,    /* the same version means the same bytes */
	VERSION_UNTRUSTED,  /* nothing promises that */
	VERSION_MEANINGLESS /* not even the size is true, as in /proc */
};

struct s3_client;

/* All that it points to must outlive the tree. */
struct tree_request {
	const char *path; /* NULL is the working directory, with no "./" before its files */
	const fsieve_options *options;
	const char *left_out; /* the path of a directory to pass over, or NULL */

	const struct catalog *catalog; /* or NULL */
	uint32_t entry_number;	       /* the path's own entry there, or NO_ENTRY */
	const uint8_t *visit_set;      /* visit flags for each entry; NULL checks everything */
	bool visit_all;		       /* yield entries with no flags too, unchecked */
	uint64_t indexed_rights;       /* that all the indexed files were read with, or 0 */

	/* Lists every directory. Yields those too, and what is left out or is no file. */
	bool for_update;
	bool is_root; /* the path is an index's root, not what a user gave */

	/* For objects. Any may be NULL. */
	struct s3_client **client;     /* keeps the connections and credentials for the next tree */
	fsieve_report *report;	       /* takes a search's listing, or an update's total of work */
	struct progress *progress;     /* is polled during an update's listing */
	struct buffer *object_records; /* takes that listing, for the new catalog */
};

struct tree_entry {
	const char *path;  /* as grep -r prints it */
	const char *below; /* the end of that which lies below the argument */
	const char *name;  /* as a catalog has it: its last component, or an object's key */
	struct file_version version;
	size_t archive_size; /* of a member: how much of `path` is that of the file on disk */
	uint64_t device;     /* with the inode, tells a local file from all others; or 0 */
	uint64_t birth;	     /* of a directory: its time, or BIRTH_UNKNOWN */
	uint64_t parent_inode, parent_birth; /* of the local directory that lists it, or 0 */
	uint32_t entry_number; /* the catalog's entry of this path and kind, or NO_ENTRY */
	uint32_t child_count;  /* of a directory: that many entries are its children */
	int error;
	uint8_t kind; /* enum entry_kind; an argument that is ENTRY_OTHER can be read as a stream */
	uint8_t flags; /* those of enum entry_flag that are known without reading a file */
	uint8_t trust; /* enum version_trust */
	bool checked;  /* otherwise the version is not filled in */
	bool excluded;
	bool only_if_archive; /* under FSIEVE_ARCHIVES: no glob includes it, but none excludes it */
	bool is_argument;
};

/* Counts a file that no index can cover. */
static inline void count_if_untrusted(fsieve_report *report, const struct tree_entry *entry)
{
	if (entry->kind != ENTRY_FILE || entry->trust == VERSION_TRUSTED)
		return;
	report->figures[FSIEVE_UNTRUSTED_FILES]++;
	report->figures[FSIEVE_UNTRUSTED_BYTES] += entry->version.size;
}

struct tree;

struct tree_ops {
	int (*next)(struct tree *tree, struct tree_entry *entry);
	int (*source)(struct tree *tree, struct byte_source **out);
	void (*free)(struct tree *tree);
};

/* An implementation starts its own struct with this. */
struct tree {
	const struct tree_ops *ops;
	uint64_t rights; /* a hash of those that its files are read with, or 0 */
};

/* 1 with an entry whose strings live until the next call, 0 at the end, or -ENOMEM. */
static inline int tree_next(struct tree *tree, struct tree_entry *entry)
{
	return tree->ops->next(tree, entry);
}

/* The bytes of the entry that came last. The source is not open yet, and may outlive the tree. */
static inline int tree_source(struct tree *tree, struct byte_source **out)
{
	return tree->ops->source(tree, out);
}

static inline void tree_free(struct tree *tree)
{
	if (tree)
		tree->ops->free(tree);
}

#endif
