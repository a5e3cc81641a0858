/*
 * Walks one path argument as grep -r does, and yields its files with their status in byte order of
 * their paths. Threads list directories and check files a bounded way ahead of the caller.
 *
 * A catalog saves listing the directories that have not changed. With marks as well, only the
 * marked entries are visited.
 */
#ifndef LIB_WALK_WALK_H
#define LIB_WALK_WALK_H

#include "base/options.h"
#include "walk/freshness.h"

enum visit_flag {
	VISIT_YIELD = 1 << 0,	     /* it, or something below it, is to be yielded */
	VISIT_CHECK = 1 << 1,	     /* get a file's status; list a directory if it has changed */
	VISIT_CHECK_SUBTREE = 1 << 2 /* check everything below a directory */
};

/* All that it points to must outlive the walk. */
struct walk_request {
	const char *path; /* NULL is the working directory, with no "./" before its files */
	const fsieve_options *options;
	const struct stat *left_out; /* a directory to pass over, or NULL */

	const struct catalog *catalog; /* or NULL */
	uint32_t known;		       /* the path's own entry there, or NO_ENTRY */
	const uint8_t *marks;	       /* one for each entry; NULL checks everything */
	bool visit_all;		       /* yield unmarked entries too, unchecked */

	/* For an update: yields directories, and what is left out or is no file, as well. */
	bool recording;
};

struct walk_item {
	const char *path;  /* as grep -r prints it */
	const char *below; /* the end of that which lies below the argument */
	const char *name;  /* its last component */
	struct identity identity;
	uint64_t device;
	uint64_t parent_inode; /* 0 for the argument */
	uint32_t known;	       /* the catalog's entry of this path and kind, or NO_ENTRY */
	uint32_t child_count;  /* of a directory: that many items are its children */
	int error;
	uint8_t kind; /* enum entry_kind; an argument that is ENTRY_OTHER can be read as a stream */
	uint8_t flags; /* ENTRY_SYMLINK, ENTRY_HARD_LINKED; for a directory ENTRY_RACY */
	uint8_t filesystem;
	bool checked; /* otherwise the identity is not filled in */
	bool excluded;
	bool is_argument;
};

struct walk;

int walk_new(struct walk **out, const struct walk_request *request);
void walk_free(struct walk *walk);

/* 1 with an item whose strings live until the next call, 0 at the end, or -ENOMEM. */
int walk_next(struct walk *walk, struct walk_item *item);

#endif
