/*
 * The searcher for regexes and for a few literals. It searches the text with prefilters, runs a
 * class filter on the lines that pass, and gives an engine only those that are still in doubt.
 */
#ifndef LIB_MATCH_REGEX_SEARCHER_H
#define LIB_MATCH_REGEX_SEARCHER_H

#include "match/prefilter_builder.h"
#include "match/prefilter_set.h"
#include "match/searcher.h"

struct regex_searcher;

/* `alternative` says which Perl pattern it is for. `flags` are those of a matcher. NULL if memory
 * is short. The classes and the set must outlive the regex searcher. */
struct regex_searcher *regex_searcher_new(struct char_classes *classes, struct prefilter_set *set,
					  uint32_t alternative, unsigned flags);

/* Whether one more branch can join. Past `most`, only one that brings no new prefilter can.
 * Branches with prefilters keep apart from those without. */
bool regex_searcher_has_room(const struct regex_searcher *regex, const struct branch *branch,
			     const struct choices *choices, size_t most);
/* Takes the choices over, and leaves them empty, unless it fails. */
int regex_searcher_add(struct regex_searcher *regex, const struct branch *branch,
		       struct choices *choices);

/* As prefilter_cursor_register(). A start may empty the set, to ask for this again. */
int regex_searcher_register(struct regex_searcher *regex, bool is_one_of_few);

struct searcher *regex_searcher_base(struct regex_searcher *regex);

#endif
