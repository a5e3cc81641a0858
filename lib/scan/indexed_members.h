/*
 * The members of an archive as an index knows them. Nothing of the archive is read to list them,
 * and a page of members in which the filters admit no block is passed over whole.
 */
#ifndef LIB_SCAN_INDEXED_MEMBERS_H
#define LIB_SCAN_INDEXED_MEMBERS_H

#include "scan/range_selection.h"

struct indexed_members;

/* For a current entry that has members, and the candidate that select_entry() began for it. Leaves
 * NULL if the index proves of no use. Under `every_file`, members that are ruled out come too. */
int indexed_members_new(struct indexed_members **out, struct range_selector *selector,
			const struct entry_lookup *lookup, struct candidate *file, bool every_file);
/* Takes NULL too. */
void indexed_members_free(struct indexed_members *members);

/* As archive_candidates_next(). */
int indexed_members_next(struct indexed_members *members, struct candidate *candidate);

#endif
