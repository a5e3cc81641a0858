#include "match/prefilter_cursor.h"

#include <errno.h>

enum {
	/* After this many misses, the prefilters are chosen anew on a sample of the text. Each
	 * time, the number grows. */
	FIRST_MISS_LIMIT = 1024,
	MISS_LIMIT_GROWTH = 4,
	SAMPLE_SIZE = 32 * 1024,
	TOGETHER_MIN = 3 /* literals, for which one pass is faster than a search for each */
};

static const struct prefilter *prefilter_at(const struct buffer *prefilters, size_t index)
{
	return BUFFER_ITEMS(prefilters, struct prefilter) + index;
}

static size_t count_of(const struct buffer *prefilters)
{
	return BUFFER_COUNT(prefilters, struct prefilter);
}

void prefilter_cursor_release(struct prefilter_cursor *cursor)
{
	for (size_t i = 0; i < BUFFER_COUNT(&cursor->choices, struct choices); i++)
		choices_release(BUFFER_ITEMS(&cursor->choices, struct choices) + i);
	buffer_release(&cursor->choices);
	buffer_release(&cursor->prefilters);
	buffer_release(&cursor->places);
}

static bool is_known(const struct prefilter_cursor *cursor, const struct prefilter *prefilter)
{
	for (size_t i = 0; i < count_of(&cursor->prefilters); i++)
		if (!memcmp(prefilter_at(&cursor->prefilters, i), prefilter, sizeof *prefilter))
			return true;
	return false;
}

bool prefilter_cursor_lacks(const struct prefilter_cursor *cursor, const struct choices *choices)
{
	for (size_t i = 0; i < count_of(&choices->list->prefilters); i++)
		if (!is_known(cursor, prefilter_at(&choices->list->prefilters, i)))
			return true;
	return false;
}

static int use_choice(struct prefilter_cursor *cursor, const struct choice *choice)
{
	for (size_t i = 0; i < count_of(&choice->prefilters); i++) {
		const struct prefilter *prefilter = prefilter_at(&choice->prefilters, i);

		if (!is_known(cursor, prefilter) &&
		    (!buffer_grow(&cursor->places, sizeof(size_t)) ||
		     buffer_append(&cursor->prefilters, prefilter, sizeof *prefilter)))
			return -ENOMEM;
	}
	return 0;
}

int prefilter_cursor_add(struct prefilter_cursor *cursor, struct choices *choices)
{
	if (use_choice(cursor, choices->list) ||
	    buffer_append(&cursor->choices, choices, sizeof *choices))
		return -ENOMEM;
	choices->count = 0;
	return 0;
}

/* The lines that pass, and one for each search that it takes to find them. */
static size_t cost_on(const struct choice *choice, const struct text *sample)
{
	size_t cost = 0;

	for (size_t i = 0; i < count_of(&choice->prefilters); i++) {
		for (size_t at = 0; at < sample->size; cost++) {
			at = prefilter_find(prefilter_at(&choice->prefilters, i), sample->bytes, at,
					    sample->size);
			if (at != NOWHERE)
				at = text_line_end(sample, at) + 1;
		}
	}
	return cost;
}

/* What is rare in most text may be in every line of a log. */
static int choose_anew(struct prefilter_cursor *cursor, struct text sample)
{
	const struct choices *all = BUFFER_ITEMS(&cursor->choices, struct choices);
	int error = 0;

	sample.size = sample.size < SAMPLE_SIZE ? sample.size : SAMPLE_SIZE;
	cursor->prefilters.size = cursor->places.size = 0;
	for (size_t i = 0; i < BUFFER_COUNT(&cursor->choices, struct choices) && !error; i++) {
		size_t best = 0, least = SIZE_MAX;

		for (size_t k = 0; k < all[i].count; k++) {
			const size_t cost = cost_on(&all[i].list[k], &sample);

			if (cost < least) {
				least = cost;
				best = k;
			}
		}
		error = use_choice(cursor, &all[i].list[best]);
	}
	if (!error)
		cursor->miss_limit = cursor->misses * MISS_LIMIT_GROWTH;
	return error;
}

int prefilter_cursor_start(struct prefilter_cursor *cursor, struct prefilter_set *set,
			   const struct text *text)
{
	const bool chooses =
		cursor->misses > FIRST_MISS_LIMIT && cursor->misses > cursor->miss_limit;

	cursor->starts_to = 0;
	if (chooses || (cursor->gave_up_nibbles && !cursor->is_in_set))
		prefilter_set_release(set);
	return chooses ? choose_anew(cursor, *text) : 0;
}

/* A short literal lets any byte after it pass, so literals of like size share a bucket. */
static void build_nibble_filter(struct prefilter_cursor *cursor)
{
	const size_t count = count_of(&cursor->prefilters);
	size_t added = 0;

	for (size_t i = 0; i < count; i++)
		if (prefilter_at(&cursor->prefilters, i)->is_repeat)
			return;
	for (size_t size = 1; size <= NIBBLE_BYTES && count >= TOGETHER_MIN; size++) {
		for (size_t i = 0; i < count; i++) {
			const struct prefilter *literal = prefilter_at(&cursor->prefilters, i);

			if (size == (literal->size < NIBBLE_BYTES ? literal->size : NIBBLE_BYTES))
				nibble_filter_add(&cursor->nibbles,
						  NIBBLE_BUCKETS - 1 -
							  (unsigned)((count - ++added) *
								     NIBBLE_BUCKETS / count),
						  literal->value, literal->mask, literal->size);
		}
	}
}

int prefilter_cursor_register(struct prefilter_cursor *cursor, struct prefilter_set *set,
			      bool is_one_of_few)
{
	int error = 0;

	cursor->nibbles = (struct nibble_filter){ 0 };
	if (is_one_of_few && !cursor->gave_up_nibbles)
		build_nibble_filter(cursor);
	cursor->is_in_set = !nibble_filter_is_in_use(&cursor->nibbles);
	for (size_t i = 0; cursor->is_in_set && i < count_of(&cursor->prefilters) && !error; i++)
		error = prefilter_set_add(set, prefilter_at(&cursor->prefilters, i),
					  BUFFER_ITEMS(&cursor->places, size_t) + i);
	return error;
}

static size_t first_of_places(struct prefilter_cursor *cursor, const struct text *text, size_t from,
			      bool are_void, const struct prefilter **found)
{
	size_t *places = BUFFER_ITEMS(&cursor->places, size_t);
	size_t first = NOWHERE;

	for (size_t i = 0; i < BUFFER_COUNT(&cursor->places, size_t); i++) {
		const struct prefilter *prefilter = prefilter_at(&cursor->prefilters, i);

		if (are_void || places[i] < from)
			places[i] = prefilter_find(prefilter, text->bytes, from, text->size);
		if (places[i] < first || (places[i] == first && !prefilter->starts_match)) {
			first = places[i];
			*found = prefilter;
		}
	}
	return first;
}

static const struct prefilter *literal_at(const struct prefilter_cursor *cursor,
					  const struct text *text, size_t place)
{
	const struct prefilter *found = NULL;

	for (size_t i = 0; i < count_of(&cursor->prefilters); i++) {
		const struct prefilter *literal = prefilter_at(&cursor->prefilters, i);

		if ((!found || !literal->starts_match) && literal->size <= text->size - place &&
		    prefilter_literal_is_at(literal, text->bytes + place))
			found = literal;
	}
	return found;
}

size_t prefilter_cursor_next(struct prefilter_cursor *cursor, const struct text *text, size_t from,
			     const struct prefilter **found)
{
	if (!nibble_filter_is_in_use(&cursor->nibbles))
		return first_of_places(cursor, text, from, false, found);
	for (; nibble_filter_next(&cursor->nibbles, text->bytes, text->size, &from); from++) {
		if ((*found = literal_at(cursor, text, from)))
			return from;
		nibble_filter_false_alarm(&cursor->nibbles);
	}
	cursor->gave_up_nibbles = !nibble_filter_is_in_use(&cursor->nibbles);
	return first_of_places(cursor, text, from, true, found);
}

bool prefilter_cursor_finds_starts(struct prefilter_cursor *cursor, const struct text *text,
				   struct span range)
{
	const size_t *places = BUFFER_ITEMS(&cursor->places, size_t);
	const bool has_places = !nibble_filter_is_in_use(&cursor->nibbles);

	if (range.end <= cursor->starts_to)
		return true;
	for (size_t i = 0; i < count_of(&cursor->prefilters); i++) {
		const struct prefilter *prefilter = prefilter_at(&cursor->prefilters, i);

		if (!prefilter->starts_match &&
		    (has_places ? places[i]
				: prefilter_find(prefilter, text->bytes, range.start, range.end)) <
			    range.end)
			return false;
	}
	cursor->starts_to = range.end;
	return true;
}
