#include "match/screen.h"

#include "match/engine.h"
#include "match/matcher.h"

#include <errno.h>
#include <stdlib.h>

enum {
	/* After this many lines passed in vain, the needles are chosen anew on a sample of the
	 * text. Each time, the number grows. */
	FIRST_PATIENCE = 1024,
	PATIENCE_GROWTH = 4,
	SAMPLE_SIZE = 32 * 1024
};

struct screen {
	struct finder finder;
	struct members *members;
	struct needle_set *set;
	uint32_t alternative;
	unsigned flags;

	struct buffer branches;
	uint64_t code;
	struct engine *engine; /* made when it is first needed */

	struct buffer choices; /* a struct choices for each branch */
	uint64_t misses, patience;

	/* One choice of each branch. With no needles, every line passes. */
	struct buffer needles;
	struct buffer places; /* a size_t for each: where it is next found */

	const struct text *text;
};

static size_t needle_count(const struct screen *screen)
{
	return BUFFER_COUNT(&screen->needles, struct needle);
}

static int make_engine(struct screen *screen)
{
	const fsieve_pattern *pattern = screen->members->pattern;

	if (screen->engine)
		return 0;
	if (pattern->syntax == FSIEVE_PERL)
		return perl_engine_new(&screen->engine, pattern, screen->alternative);
	return posix_engine_new(&screen->engine, screen->members,
				BUFFER_ITEMS(&screen->branches, struct branch),
				BUFFER_COUNT(&screen->branches, struct branch),
				!(screen->flags & MATCHER_NO_BACKTRACKING));
}

static bool is_known(const struct screen *screen, const struct needle *needle)
{
	for (size_t at = 0; at < screen->needles.size; at += sizeof *needle)
		if (!memcmp(screen->needles.data + at, needle, sizeof *needle))
			return true;
	return false;
}

static int use_choice(struct screen *screen, const struct choice *choice)
{
	for (size_t i = 0; i < BUFFER_COUNT(&choice->needles, struct needle); i++) {
		const struct needle *needle = BUFFER_ITEMS(&choice->needles, struct needle) + i;

		if (!is_known(screen, needle) &&
		    (!buffer_grow(&screen->places, sizeof(size_t)) ||
		     buffer_append(&screen->needles, needle, sizeof *needle)))
			return -ENOMEM;
	}
	return 0;
}

/* The lines that pass, and one for each search that it takes to find them. */
static size_t cost_on(const struct choice *choice, const struct text *sample)
{
	const struct needle *needles = BUFFER_ITEMS(&choice->needles, struct needle);
	size_t cost = 0;

	for (size_t i = 0; i < BUFFER_COUNT(&choice->needles, struct needle); i++) {
		for (size_t at = 0; at < sample->size; cost++) {
			at = needle_find(&needles[i], sample->bytes, at, sample->size);
			if (at != NOWHERE)
				at = text_line_end(sample, at) + 1;
		}
	}
	return cost;
}

/* What is rare in most text may be in every line of a log. */
static int choose_anew(struct screen *screen, struct text sample)
{
	const struct choices *all = BUFFER_ITEMS(&screen->choices, struct choices);
	int error = 0;

	sample.size = sample.size < SAMPLE_SIZE ? sample.size : SAMPLE_SIZE;
	screen->needles.size = screen->places.size = 0;
	for (size_t i = 0; i < BUFFER_COUNT(&screen->choices, struct choices) && !error; i++) {
		size_t best = 0, least = SIZE_MAX;

		for (size_t k = 0; k < all[i].count; k++) {
			const size_t cost = cost_on(&all[i].list[k], &sample);

			if (cost < least) {
				least = cost;
				best = k;
			}
		}
		error = use_choice(screen, &all[i].list[best]);
	}
	if (!error)
		screen->patience = screen->misses * PATIENCE_GROWTH;
	return error;
}

static int screen_start(struct finder *finder, const struct text *text)
{
	struct screen *screen = (struct screen *)finder;

	screen->text = text;
	if (screen->misses <= screen->patience)
		return 0;
	needle_set_release(screen->set);
	return choose_anew(screen, *text);
}

int screen_enrol(struct screen *screen)
{
	int error = 0;

	for (size_t i = 0; i < needle_count(screen) && !error; i++)
		error = needle_set_add(screen->set,
				       BUFFER_ITEMS(&screen->needles, struct needle) + i,
				       BUFFER_ITEMS(&screen->places, size_t) + i);
	return error;
}

static size_t next_candidate(struct screen *screen, size_t from, bool *is_proof)
{
	const struct needle *needles = BUFFER_ITEMS(&screen->needles, struct needle);
	size_t *places = BUFFER_ITEMS(&screen->places, size_t);
	size_t first = needle_count(screen) ? NOWHERE : from;

	for (size_t i = 0; i < needle_count(screen); i++) {
		if (places[i] < from)
			places[i] = needle_find(&needles[i], screen->text->bytes, from,
						screen->text->size);
		if (places[i] < first) {
			first = places[i];
			*is_proof = needles[i].is_proof;
		}
	}
	return first;
}

static int screen_next_line(struct finder *finder, size_t from, struct span *line)
{
	struct screen *screen = (struct screen *)finder;
	const struct text *text = screen->text;

	for (; from < text->size; from = line->end + 1) {
		bool is_proof = false;
		const size_t place = next_candidate(screen, from, &is_proof);

		if (place == NOWHERE)
			break;
		*line = text_line_at(text, from, place);

		if (is_proof)
			return 1;

		int result = make_engine(screen);

		if (!result)
			result = screen->engine->test(screen->engine, text->bytes + line->start,
						      text_content_end(text, *line) - line->start);
		if (result)
			return result;
		screen->misses++;
	}
	return 0;
}

static int screen_next_span(struct finder *finder, struct span line, size_t from, struct span *span)
{
	struct screen *screen = (struct screen *)finder;
	const size_t end = text_content_end(screen->text, line);

	if (from >= end)
		return 0;

	int result = make_engine(screen);

	if (!result)
		result = screen->engine->find(screen->engine, screen->text->bytes + line.start,
					      end - line.start, from - line.start, span);
	if (result > 0)
		*span = (struct span){ line.start + span->start, line.start + span->end };
	return result;
}

static void screen_free(struct finder *finder)
{
	struct screen *screen = (struct screen *)finder;

	if (screen->engine)
		screen->engine->free(screen->engine);

	for (size_t i = 0; i < BUFFER_COUNT(&screen->choices, struct choices); i++)
		choices_release(BUFFER_ITEMS(&screen->choices, struct choices) + i);
	buffer_release(&screen->choices);
	buffer_release(&screen->branches);
	buffer_release(&screen->needles);
	buffer_release(&screen->places);

	free(screen);
}

struct screen *screen_new(struct members *members, struct needle_set *set, uint32_t alternative,
			  unsigned flags)
{
	struct screen *screen = malloc(sizeof *screen);

	if (screen)
		*screen = (struct screen){ .finder = { screen_start, screen_next_line,
						       screen_next_span, screen_free },
					   .members = members,
					   .set = set,
					   .alternative = alternative,
					   .flags = flags,
					   .patience = FIRST_PATIENCE };
	return screen;
}

/* Groups are numbered from the start of a regex, and a Perl pattern is not ours to join. */
static bool stands_alone(const struct screen *screen, const struct branch *branch)
{
	return branch->has_backrefs || screen->members->pattern->syntax == FSIEVE_PERL;
}

static bool brings_needles(const struct screen *screen, const struct choice *choice)
{
	for (size_t i = 0; i < BUFFER_COUNT(&choice->needles, struct needle); i++)
		if (!is_known(screen, BUFFER_ITEMS(&choice->needles, struct needle) + i))
			return true;
	return false;
}

bool screen_has_room(const struct screen *screen, const struct branch *branch,
		     const struct choices *choices, size_t most)
{
	return (BUFFER_COUNT(&screen->branches, struct branch) < most ||
		!brings_needles(screen, choices->list)) &&
	       !stands_alone(screen, branch) &&
	       !stands_alone(screen, BUFFER_ITEMS(&screen->branches, struct branch)) &&
	       screen->code + branch_measure(branch, branch->root).code <= BRANCH_CODE_MAX;
}

int screen_add(struct screen *screen, const struct branch *branch, struct choices *choices)
{
	if (buffer_append(&screen->branches, branch, sizeof *branch) ||
	    use_choice(screen, choices->list) ||
	    buffer_append(&screen->choices, choices, sizeof *choices))
		return -ENOMEM;
	choices->count = 0;
	screen->code += branch_measure(branch, branch->root).code;

	/* No other branch will join, and the engine says at once if this one is too large. */
	return screen->code > BRANCH_CODE_MAX ? make_engine(screen) : 0;
}

struct finder *screen_finder(struct screen *screen)
{
	return &screen->finder;
}
