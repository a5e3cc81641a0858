/* Shares a pattern's alternatives out among searchers. */
#ifndef LIB_MATCH_SEARCHER_SET_H
#define LIB_MATCH_SEARCHER_SET_H

#include "match/char_class.h"
#include "match/prefilter_set.h"
#include "match/searcher.h"

struct searcher_slot {
	struct searcher *searcher;
	struct span line, span; /* what it found last, for the matcher */
};

/* The searchers, and what they refer to. It must not move. */
struct searcher_set {
	struct buffer slots;
	struct buffer trees, regex_searchers; /* of pointers */
	struct prefilter_set prefilters;      /* those of all regex searchers */
	struct char_classes classes;
};

/* Takes what matcher_new() does. To be released even if this fails. */
int searcher_set_init(struct searcher_set *set, const fsieve_pattern *pattern,
		      const uint32_t *alternatives, size_t count, unsigned flags);
void searcher_set_release(struct searcher_set *set);

/* Starts every searcher, and finds the regex searchers' prefilters. */
int searcher_set_start(struct searcher_set *set, const struct text *text);

#endif
