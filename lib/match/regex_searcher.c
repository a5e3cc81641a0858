#include "match/regex_searcher.h"

#include "match/engine.h"
#include "match/matcher.h"

#include <errno.h>
#include <stdlib.h>

enum {
	/* After this many lines passed in vain, the prefilters are chosen anew on a sample of the
	 * text. Each time, the number grows. */
	FIRST_PATIENCE = 1024,
	PATIENCE_GROWTH = 4,
	SAMPLE_SIZE = 32 * 1024
};

struct regex_searcher {
	struct searcher searcher;
	struct char_classes *classes;
	struct prefilter_set *set;
	uint32_t alternative;
	unsigned flags;

	struct buffer branches;
	uint64_t code;
	struct engine *engine; /* made when it is first needed */

	struct buffer choices; /* a struct choices for each branch */
	uint64_t misses, patience;

	/* One choice of each branch. With no prefilters, every line passes. */
	struct buffer prefilters;
	struct buffer places; /* a size_t for each: where it is next found */

	const struct text *text;
};

static size_t prefilter_count(const struct regex_searcher *regex)
{
	return BUFFER_COUNT(&regex->prefilters, struct prefilter);
}

static int make_engine(struct regex_searcher *regex)
{
	const fsieve_pattern *pattern = regex->classes->pattern;

	if (regex->engine)
		return 0;
	if (pattern->syntax == FSIEVE_PERL)
		return perl_engine_new(&regex->engine, pattern, regex->alternative);
	return posix_engine_new(&regex->engine, regex->classes,
				BUFFER_ITEMS(&regex->branches, struct branch),
				BUFFER_COUNT(&regex->branches, struct branch),
				!(regex->flags & MATCHER_NO_BACKTRACKING));
}

static bool is_known(const struct regex_searcher *regex, const struct prefilter *prefilter)
{
	for (size_t at = 0; at < regex->prefilters.size; at += sizeof *prefilter)
		if (!memcmp(regex->prefilters.data + at, prefilter, sizeof *prefilter))
			return true;
	return false;
}

static int use_choice(struct regex_searcher *regex, const struct choice *choice)
{
	for (size_t i = 0; i < BUFFER_COUNT(&choice->prefilters, struct prefilter); i++) {
		const struct prefilter *prefilter =
			BUFFER_ITEMS(&choice->prefilters, struct prefilter) + i;

		if (!is_known(regex, prefilter) &&
		    (!buffer_grow(&regex->places, sizeof(size_t)) ||
		     buffer_append(&regex->prefilters, prefilter, sizeof *prefilter)))
			return -ENOMEM;
	}
	return 0;
}

/* The lines that pass, and one for each search that it takes to find them. */
static size_t cost_on(const struct choice *choice, const struct text *sample)
{
	const struct prefilter *prefilters = BUFFER_ITEMS(&choice->prefilters, struct prefilter);
	size_t cost = 0;

	for (size_t i = 0; i < BUFFER_COUNT(&choice->prefilters, struct prefilter); i++) {
		for (size_t at = 0; at < sample->size; cost++) {
			at = prefilter_find(&prefilters[i], sample->bytes, at, sample->size);
			if (at != NOWHERE)
				at = text_line_end(sample, at) + 1;
		}
	}
	return cost;
}

/* What is rare in most text may be in every line of a log. */
static int choose_anew(struct regex_searcher *regex, struct text sample)
{
	const struct choices *all = BUFFER_ITEMS(&regex->choices, struct choices);
	int error = 0;

	sample.size = sample.size < SAMPLE_SIZE ? sample.size : SAMPLE_SIZE;
	regex->prefilters.size = regex->places.size = 0;
	for (size_t i = 0; i < BUFFER_COUNT(&regex->choices, struct choices) && !error; i++) {
		size_t best = 0, least = SIZE_MAX;

		for (size_t k = 0; k < all[i].count; k++) {
			const size_t cost = cost_on(&all[i].list[k], &sample);

			if (cost < least) {
				least = cost;
				best = k;
			}
		}
		error = use_choice(regex, &all[i].list[best]);
	}
	if (!error)
		regex->patience = regex->misses * PATIENCE_GROWTH;
	return error;
}

static int regex_searcher_start(struct searcher *searcher, const struct text *text)
{
	struct regex_searcher *regex = (struct regex_searcher *)searcher;

	regex->text = text;
	if (regex->misses <= regex->patience)
		return 0;
	prefilter_set_release(regex->set);
	return choose_anew(regex, *text);
}

int regex_searcher_register(struct regex_searcher *regex)
{
	int error = 0;

	for (size_t i = 0; i < prefilter_count(regex) && !error; i++)
		error = prefilter_set_add(regex->set,
					  BUFFER_ITEMS(&regex->prefilters, struct prefilter) + i,
					  BUFFER_ITEMS(&regex->places, size_t) + i);
	return error;
}

static size_t next_candidate(struct regex_searcher *regex, size_t from, bool *is_proof)
{
	const struct prefilter *prefilters = BUFFER_ITEMS(&regex->prefilters, struct prefilter);
	size_t *places = BUFFER_ITEMS(&regex->places, size_t);
	size_t first = prefilter_count(regex) ? NOWHERE : from;

	for (size_t i = 0; i < prefilter_count(regex); i++) {
		if (places[i] < from)
			places[i] = prefilter_find(&prefilters[i], regex->text->bytes, from,
						   regex->text->size);
		if (places[i] < first) {
			first = places[i];
			*is_proof = prefilters[i].is_proof;
		}
	}
	return first;
}

static int regex_searcher_next_line(struct searcher *searcher, size_t from, struct span *line)
{
	struct regex_searcher *regex = (struct regex_searcher *)searcher;
	const struct text *text = regex->text;

	for (; from < text->size; from = line->end + 1) {
		bool is_proof = false;
		const size_t place = next_candidate(regex, from, &is_proof);

		if (place == NOWHERE)
			break;
		*line = text_line_at(text, from, place);

		if (is_proof)
			return 1;

		int result = make_engine(regex);

		if (!result)
			result = regex->engine->test(regex->engine, text->bytes + line->start,
						     text_content_end(text, *line) - line->start);
		if (result)
			return result;
		regex->misses++;
	}
	return 0;
}

static int regex_searcher_next_span(struct searcher *searcher, struct span line, size_t from,
				    struct span *span)
{
	struct regex_searcher *regex = (struct regex_searcher *)searcher;
	const size_t end = text_content_end(regex->text, line);
	const bool finds_empty = regex->flags & MATCHER_EMPTY_SPANS;

	if (from >= end + finds_empty)
		return 0;

	int result = make_engine(regex);

	if (result)
		return result;
	regex->engine->finds_empty = finds_empty;
	result = regex->engine->find(regex->engine, regex->text->bytes + line.start,
				     end - line.start, from - line.start, span);
	if (result > 0)
		*span = (struct span){ line.start + span->start, line.start + span->end };
	return result;
}

static void regex_searcher_free(struct searcher *searcher)
{
	struct regex_searcher *regex = (struct regex_searcher *)searcher;

	if (regex->engine)
		regex->engine->free(regex->engine);

	for (size_t i = 0; i < BUFFER_COUNT(&regex->choices, struct choices); i++)
		choices_release(BUFFER_ITEMS(&regex->choices, struct choices) + i);
	buffer_release(&regex->choices);
	buffer_release(&regex->branches);
	buffer_release(&regex->prefilters);
	buffer_release(&regex->places);

	free(regex);
}

struct regex_searcher *regex_searcher_new(struct char_classes *classes, struct prefilter_set *set,
					  uint32_t alternative, unsigned flags)
{
	struct regex_searcher *regex = malloc(sizeof *regex);

	if (regex)
		*regex = (struct regex_searcher){
			.searcher = { regex_searcher_start, regex_searcher_next_line,
				      regex_searcher_next_span, regex_searcher_free },
			.classes = classes,
			.set = set,
			.alternative = alternative,
			.flags = flags,
			.patience = FIRST_PATIENCE
		};
	return regex;
}

/* Groups are numbered from the start of a regex, and a Perl pattern is not ours to join. */
static bool stands_alone(const struct regex_searcher *regex, const struct branch *branch)
{
	return branch->has_backrefs || regex->classes->pattern->syntax == FSIEVE_PERL;
}

static bool brings_prefilters(const struct regex_searcher *regex, const struct choice *choice)
{
	for (size_t i = 0; i < BUFFER_COUNT(&choice->prefilters, struct prefilter); i++)
		if (!is_known(regex, BUFFER_ITEMS(&choice->prefilters, struct prefilter) + i))
			return true;
	return false;
}

bool regex_searcher_has_room(const struct regex_searcher *regex, const struct branch *branch,
			     const struct choices *choices, size_t most)
{
	return (BUFFER_COUNT(&regex->branches, struct branch) < most ||
		!brings_prefilters(regex, choices->list)) &&
	       !stands_alone(regex, branch) &&
	       !stands_alone(regex, BUFFER_ITEMS(&regex->branches, struct branch)) &&
	       regex->code + branch_measure(branch, branch->root).code <= BRANCH_CODE_MAX;
}

int regex_searcher_add(struct regex_searcher *regex, const struct branch *branch,
		       struct choices *choices)
{
	if (buffer_append(&regex->branches, branch, sizeof *branch) ||
	    use_choice(regex, choices->list) ||
	    buffer_append(&regex->choices, choices, sizeof *choices))
		return -ENOMEM;
	choices->count = 0;
	regex->code += branch_measure(branch, branch->root).code;

	/* No other branch will join, and the engine says at once if this one is too large. */
	return regex->code > BRANCH_CODE_MAX ? make_engine(regex) : 0;
}

struct searcher *regex_searcher_base(struct regex_searcher *regex)
{
	return &regex->searcher;
}
