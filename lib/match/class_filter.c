#include "match/class_filter.h"

#include "match/avx2.h"

#include <errno.h>
#include <stdlib.h>

enum {
	/* Starting a region costs about as much as searching this many more bytes in one. */
	CLOSE_GAP = 1024,
	REACH_MIN = 256,
	REACH_MAX = 8 * 1024,	 /* keeps the copy and the bitmaps in the first level of cache */
	REGION_MAX = 256 * 1024, /* they take some times the region's size */
	LONG_LINE_MAX =
		16 * 1024 * 1024, /* a region of one line, which an engine may take long over */
	MEMORY_KEPT_MAX = 8 * 1024 * 1024,
	FAILURES_ALLOWED = 8, /* and one for every so many regions: */
	REGIONS_PER_FAILURE = 4,
	/* After this many bytes, most of which it could not settle, it leaves out this many lines.
	 */
	TRIAL_BYTES = 32 * 1024,
	LINES_LEFT_OUT = 4096
};

int class_filter_new(struct class_filter **out, struct char_classes *classes,
		     const struct branch *branches, size_t count)
{
	struct class_filter *filter = calloc(1, sizeof *filter);

	*out = NULL;
	if (!filter)
		return -ENOMEM;
	filter->search.pattern = &filter->pattern;
	if (class_pattern_init(&filter->pattern, classes, branches, count) && !classes->error)
		*out = filter;
	else
		free(filter);
	return classes->error;
}

void class_filter_free(struct class_filter *filter)
{
	if (filter)
		buffer_release(&filter->search.memory);
	free(filter);
}

void class_filter_start(struct class_filter *filter, const struct text *text)
{
	if (filter->search.memory.capacity > MEMORY_KEPT_MAX)
		buffer_release(&filter->search.memory);
	filter->text = text;
	filter->possible = NULL;
	filter->search.lines = (struct span){ 0, 0 };
}

static struct span choose_region(struct class_filter *filter, struct span line)
{
	const struct text *text = filter->text;

	if (line.start > class_filter_end(filter) + CLOSE_GAP)
		filter->reach = 0;
	else if (filter->reach < REACH_MAX)
		filter->reach = filter->reach ? filter->reach * 2 : REACH_MIN;

	const size_t last =
		line.end + filter->reach < text->size ? line.end + filter->reach : text->size - 1;
	const size_t end = last > line.end ? text_line_end(text, last) : line.end;

	return end - line.start <= REGION_MAX ? (struct span){ line.start, end } : line;
}

static bool is_left_out(struct class_filter *filter)
{
	if (filter->searched >= TRIAL_BYTES) {
		filter->lines_left_out =
			filter->unsettled > filter->searched / 4 * 3 ? LINES_LEFT_OUT : 0;
		filter->searched = filter->unsettled = 0;
	}
	if (!filter->lines_left_out)
		return false;
	filter->lines_left_out--;
	return true;
}

int class_filter_load(struct class_filter *filter, struct span line)
{
	const struct class_pattern *pattern = &filter->pattern;
	struct class_search *search = &filter->search;

	filter->possible = NULL;
	if (is_left_out(filter))
		return 0;
	/* Without vectors, a pass for each class is slower than PCRE2's one. */
	if (!has_avx2() || line.end - line.start > LONG_LINE_MAX ||
	    filter->failures > FAILURES_ALLOWED + filter->regions / REGIONS_PER_FAILURE)
		return 0;
	if (class_search_load(search, filter->text, choose_region(filter, line)))
		return -ENOMEM;
	filter->regions++;
	filter->searched += search->lines.end - search->lines.start;
	filter->possible = class_search_run(search, CLASS_SEARCH_POSSIBLE);
	if (!filter->possible) {
		filter->failures++;
		filter->reach = 0;
		return 0;
	}

	const bool modes_agree = search->reversed.is_ascii || !pattern->has_multibyte;

	filter->certain = pattern->is_exact && modes_agree ? filter->possible : NULL;
	filter->tried_certain = !pattern->is_exact || modes_agree;
	return 1;
}

bool class_filter_proves(struct class_filter *filter, struct span line)
{
	if (!filter->tried_certain)
		filter->certain = class_search_run(&filter->search, CLASS_SEARCH_CERTAIN);
	filter->tried_certain = true;
	return filter->certain && class_search_first(&filter->search, filter->certain, line.start,
						     line.end) != NOWHERE;
}
