/*
 * The members of an archive as a tree, in the archive's order, with those of nested archives in
 * their place.
 *
 *     member_tree_new(&tree, &request);           leaves NULL if the file is no archive
 *     while (tree_next(tree, &entry) > 0)
 *             tree_source(tree, &source);         open, and with every compression undone
 *     tree_free(tree);
 *
 * An archive is decoded once if each source is read forward and let go before the next entry is
 * asked for. None may outlive the tree, unless it is shallow. What is wrong with an archive as a
 * whole comes after its members, as an entry with the archive's path and an error.
 */
#ifndef LIB_ARCHIVE_MEMBER_TREE_H
#define LIB_ARCHIVE_MEMBER_TREE_H

#include "archive/layer_source.h"
#include "walk/tree.h"

struct member_request {
	struct unpacker *unpacker;
	/* An open file. Or else a stream, or a source from a shallow tree: either is itself the one
	 * entry if it is no archive. */
	struct byte_source *source;
	const char *path;
	size_t archive_size;  /* as in struct tree_entry */
	bool only_if_archive; /* the same */
	bool reads_twice;     /* members may be, so an archive in a stream has to be copied */

	/* Where the members lie apart, only lists them, so that threads can share them out. The
	 * source of each is then one for another request, and cannot be read. */
	bool may_be_shallow;
	struct spare_threads *spare; /* may decode ahead of the reader; or NULL */

	/* Leaves no member out. Each archive comes before its members as ENTRY_DIRECTORY, and after
	 * them as ENTRY_OTHER. */
	bool for_update;
	struct restart_request restarts;
};

int member_tree_new(struct tree **out, const struct member_request *request);
bool member_tree_is_shallow(const struct tree *tree);

/* More about the entry that came last. */
struct member_facts {
	const struct member *member; /* with no restart points filled in */
	unsigned level;		     /* of its first layer */
	uint64_t archive_bytes;	     /* the size of a zip or 7z */
};

struct member_facts member_tree_facts(const struct tree *tree);

#endif
