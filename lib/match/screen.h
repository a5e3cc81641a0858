/*
 * The finder for regexes and for a few literals. It screens the text with needles, and gives an
 * engine only the lines that pass.
 */
#ifndef LIB_MATCH_SCREEN_H
#define LIB_MATCH_SCREEN_H

#include "match/extract.h"
#include "match/finder.h"

struct screen;

/* `alternative` says which Perl pattern it is for. `flags` are those of a matcher. NULL if memory
 * is short. The members must outlive the screen. */
struct screen *screen_new(struct members *members, uint32_t alternative, unsigned flags);

/* Whether one more branch can join. Branches with needles keep apart from those without. */
bool screen_has_room(const struct screen *screen, const struct branch *branch);
/* Takes the choices over, and leaves them empty, unless it fails. */
int screen_add(struct screen *screen, const struct branch *branch, struct choices *choices);

struct finder *screen_finder(struct screen *screen);

#endif
