/* Finds the needles by which to screen lines for a branch. */
#ifndef LIB_MATCH_EXTRACT_H
#define LIB_MATCH_EXTRACT_H

#include "match/members.h"
#include "match/needle.h"

/* Fills an empty array with needles, one of which is in every line that matches. It stays empty
 * where none is known that is rare enough to be worth a search. */
int extract_needles(struct members *members, const struct branch *branch, struct buffer *needles);

#endif
