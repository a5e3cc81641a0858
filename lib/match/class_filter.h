/*
 * Stands between the prefilters and an engine. It runs a class search on a region of some lines,
 * which rules most lines in or out, and tells where the matches in the rest can start. The region
 * is one line while candidates are far apart, and grows as they come closer.
 */
#ifndef LIB_MATCH_CLASS_FILTER_H
#define LIB_MATCH_CLASS_FILTER_H

#include "match/bit_parallel_search.h"

struct class_filter {
	struct class_search search;
	const struct text *text;

	/* Of the region, which is search.lines. `possible` is NULL if there is none. */
	const uint64_t *possible, *certain;
	bool tried_certain;
	size_t reach; /* how far it went past its first line, at least */

	uint64_t regions, failures;
	size_t searched, unsettled; /* bytes of late, and those of lines that needed an engine */
	unsigned lines_left_out;
	struct class_pattern pattern;
};

/* Gives NULL where no filter can serve the branches. */
int class_filter_new(struct class_filter **out, struct char_classes *classes,
		     const struct branch *branches, size_t count);
void class_filter_free(struct class_filter *filter);

/* The text outlives the search. */
void class_filter_start(struct class_filter *filter, const struct text *text);

/* Moves the region on to start with this line. Gives 1, 0 if the filter cannot help with the line,
 * or -ENOMEM. */
int class_filter_load(struct class_filter *filter, struct span line);

/* For a place that is not before the region. Takes NULL too. */
static inline bool class_filter_covers(const struct class_filter *filter, size_t place)
{
	return filter && filter->possible && place <= filter->search.lines.end;
}

static inline size_t class_filter_end(const struct class_filter *filter)
{
	return filter->search.lines.end;
}

/* The first place where a match may start, from one place in the region to another, or NOWHERE. */
static inline size_t class_filter_next(const struct class_filter *filter, size_t from, size_t to)
{
	return class_search_first(&filter->search, filter->possible, from, to);
}

/* Whether a match is sure to start at every such place. */
static inline bool class_filter_is_exact(const struct class_filter *filter)
{
	return filter->certain == filter->possible;
}

/* Whether a line in the region is sure to match. */
bool class_filter_proves(struct class_filter *filter, struct span line);

/* For a line in the region that needs an engine. Too many of those put the filter aside. */
static inline void class_filter_note_unsettled(struct class_filter *filter, struct span line)
{
	filter->unsettled += line.end - line.start;
}

#endif
