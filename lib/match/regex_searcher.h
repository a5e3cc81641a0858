/*
 * The finder for regexes and for a few literals. It screens the text with needles, and gives an
 * engine only the lines that pass.
 */
#ifndef LIB_MATCH_SCREEN_H
#define LIB_MATCH_SCREEN_H

#include "match/extract.h"
#include "match/finder.h"
#include "match/needle_set.h"

struct screen;

/* `alternative` says which Perl pattern it is for. `flags` are those of a matcher. NULL if memory
 * is short. The members and the set must outlive the screen. */
struct screen *screen_new(struct members *members, struct needle_set *set, uint32_t alternative,
			  unsigned flags);

/* Whether one more branch can join. Past `most`, only one that brings no new needle can. Branches
 * with needles keep apart from those without. */
bool screen_has_room(const struct screen *screen, const struct branch *branch,
		     const struct choices *choices, size_t most);
/* Takes the choices over, and leaves them empty, unless it fails. */
int screen_add(struct screen *screen, const struct branch *branch, struct choices *choices);

/* Adds its needles to the set, which must find them in each text once the finder has been started
 * on it. A start that chooses other needles empties the set. */
int screen_enrol(struct screen *screen);

struct finder *screen_finder(struct screen *screen);

#endif
