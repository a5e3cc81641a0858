#include "match/all_match_finder.h"

#include <errno.h>
#include <stdlib.h>

enum {
	SUBRANGES = 8
};

/* Its matcher and its subranges are made when they are first needed. */
struct alternative_range {
	uint32_t first, count;
	struct matcher *matcher;
	struct alternative_range *subranges; /* SUBRANGES of them, some of which may be empty */
};

struct search {
	const fsieve_pattern *pattern;
	const uint8_t *text;
	size_t size;
	line_counts_fn *counts;
	void *context;
	struct buffer *found;
};

static void release_range(struct alternative_range *range)
{
	for (size_t i = 0; range->subranges && i < SUBRANGES; i++)
		release_range(&range->subranges[i]);
	free(range->subranges);
	matcher_free(range->matcher);
}

void alternative_finder_release(struct alternative_finder *finder)
{
	if (finder->all)
		release_range(finder->all);
	free(finder->all);
}

static int make_matcher(const fsieve_pattern *pattern, struct alternative_range *range)
{
	uint32_t *alternatives = calloc(range->count, sizeof *alternatives);

	if (!alternatives)
		return -ENOMEM;
	for (uint32_t i = 0; i < range->count; i++)
		alternatives[i] = range->first + i;

	const int error = matcher_new(&range->matcher, pattern, alternatives, range->count, 0);

	free(alternatives);
	return error;
}

static int split(struct alternative_range *range)
{
	range->subranges = calloc(SUBRANGES, sizeof *range->subranges);
	if (!range->subranges)
		return -ENOMEM;
	for (uint32_t i = 0, done = 0; i < SUBRANGES; done += range->subranges[i++].count)
		range->subranges[i] =
			(struct alternative_range){ .first = range->first + done,
						    .count = (range->count + i) / SUBRANGES };
	return 0;
}

/* Moves *from on to the first line that matches and counts. 1, 0 if there is none, or an error. */
static int find_line(const struct search *search, struct alternative_range *range, size_t *from)
{
	struct span line;
	int result = range->matcher ? 0 : make_matcher(search->pattern, range);

	if (!result)
		result = matcher_start(range->matcher, search->text + *from, search->size - *from);
	if (result)
		return result;
	while ((result = matcher_next(range->matcher, &line)) > 0) {
		line = (struct span){ *from + line.start, *from + line.end };
		result = search->counts(search->context, line);
		if (result) {
			*from = line.start;
			break;
		}
	}
	return result;
}

static int search_range(const struct search *search, struct alternative_range *range, size_t from)
{
	int result = range->count ? find_line(search, range, &from) : 0;

	if (result <= 0)
		return result;
	if (range->count == 1)
		return buffer_append(search->found, &range->first, sizeof range->first);
	result = range->subranges ? 0 : split(range);
	for (size_t i = 0; i < SUBRANGES && !result; i++)
		result = search_range(search, &range->subranges[i], from);
	return result;
}

int find_alternatives(struct alternative_finder *finder, const uint8_t *text, size_t size,
		      line_counts_fn *counts, void *context, struct buffer *found)
{
	if (!finder->all && !(finder->all = calloc(1, sizeof *finder->all)))
		return -ENOMEM;
	finder->all->count = pattern_count(finder->pattern);
	return search_range(&(struct search){ finder->pattern, text, size, counts, context, found },
			    finder->all, 0);
}
