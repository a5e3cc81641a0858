#include "match/regex_searcher.h"

#include "match/byte_set_search.h"
#include "match/class_filter.h"
#include "match/engine.h"
#include "match/greedy_match.h"
#include "match/matcher_flags.h"
#include "match/prefilter_cursor.h"

#include <errno.h>
#include <stdlib.h>

enum {
	BYTES_PER_MISS = 256, /* what the class filter rules out counts as lines of this size */
	TRIES_IN_LINE = 8,    /* greedy matches, before the line goes to the engine */
	LONG_LINE = 32 * 1024,
	NEAR_BYTES = 64,

	/* What greedy matches cost, in bytes that the class filter would search in the time. The
	 * bytes that lie between them pay for that. */
	COST_OF_TRY = 96,
	COST_OF_BYTE = 4,
	COST_OF_UNKNOWN = 1024,
	CREDIT_MAX = 1024
};

struct regex_searcher {
	struct searcher searcher;
	struct char_classes *classes;
	struct prefilter_set *set;
	uint32_t alternative;
	unsigned flags;

	struct buffer branches;
	uint64_t code;

	/* Made when they are first needed. There may be no filter to be had. */
	struct class_filter *filter;
	struct engine *engine;
	size_t engine_line; /* the start of the line in which the engine is finding spans */

	bool gives_spans;   /* it has been asked for one */
	int64_t credit;	    /* for greedy matches, in bytes */
	size_t tried_place; /* where the last one began */
	struct span found;  /* the last that selected a line */

	struct prefilter_cursor cursor;
	const struct text *text;
};

static int make_engine(struct regex_searcher *regex)
{
	const fsieve_pattern *pattern = regex->classes->pattern;

	if (regex->engine)
		return 0;

	const int error = pattern->syntax == FSIEVE_PERL
				  ? perl_engine_new(&regex->engine, pattern, regex->alternative)
				  : posix_engine_new(&regex->engine, regex->classes,
						     BUFFER_ITEMS(&regex->branches, struct branch),
						     BUFFER_COUNT(&regex->branches, struct branch),
						     !(regex->flags & MATCHER_NO_BACKTRACKING));

	if (!error)
		regex->engine->finds_empty = regex->flags & MATCHER_EMPTY_SPANS;
	return error;
}

static int regex_searcher_start(struct searcher *searcher, const struct text *text)
{
	struct regex_searcher *regex = (struct regex_searcher *)searcher;

	regex->text = text;
	regex->engine_line = regex->found.start = NOWHERE;
	regex->tried_place = 0;
	regex->credit = CREDIT_MAX;
	if (regex->filter)
		class_filter_start(regex->filter, text);
	return prefilter_cursor_start(&regex->cursor, regex->set, text);
}

int regex_searcher_register(struct regex_searcher *regex, bool is_one_of_few)
{
	return prefilter_cursor_register(&regex->cursor, regex->set, is_one_of_few);
}

static int make_filter(struct regex_searcher *regex)
{
	if (regex->filter || regex->flags & MATCHER_NO_CLASS_FILTER)
		return 0;

	const int error = class_filter_new(&regex->filter, regex->classes,
					   BUFFER_ITEMS(&regex->branches, struct branch),
					   BUFFER_COUNT(&regex->branches, struct branch));

	if (regex->filter)
		class_filter_start(regex->filter, regex->text);
	else if (!error)
		regex->flags |= MATCHER_NO_CLASS_FILTER;
	return error;
}

/* As class_filter_load(). */
static int load_filter(const struct regex_searcher *regex, struct span line)
{
	return regex->filter ? class_filter_load(regex->filter, line) : 0;
}

static bool allows_greedy_match(const struct regex_searcher *regex)
{
	return regex->filter && regex->filter->pattern.is_exact && !regex->text->crlf;
}

/* Tries for a match from one place, unless such places lie too close. */
static enum greedy_result try_at(struct regex_searcher *regex, struct span *match)
{
	const struct text *text = regex->text;

	if (!allows_greedy_match(regex))
		return GREEDY_UNKNOWN;
	if (match->start > regex->tried_place) {
		regex->credit += (int64_t)(match->start - regex->tried_place) - COST_OF_TRY;
		regex->credit = regex->credit < CREDIT_MAX ? regex->credit : CREDIT_MAX;
		regex->tried_place = match->start;
	}
	if (regex->credit < 0)
		return GREEDY_UNKNOWN;

	const enum greedy_result result =
		greedy_match(&regex->filter->pattern, text->bytes, text->size, match);

	/* A match whose end is wanted has to be read either way. */
	if (result != GREEDY_MATCH || !regex->gives_spans)
		regex->credit -= COST_OF_BYTE * (int64_t)(match->end - match->start);
	if (result == GREEDY_UNKNOWN)
		regex->credit -= COST_OF_UNKNOWN;
	return result;
}

static int test_with_engine(struct regex_searcher *regex, struct span line)
{
	const struct text *text = regex->text;
	int result = make_engine(regex);

	if (!result)
		result = regex->engine->test(regex->engine, text->bytes + line.start,
					     text_content_end(text, line) - line.start);
	regex->cursor.misses += !result;
	return result;
}

/* Gives the line in which a match is known to start at this place. */
static int select_line(const struct regex_searcher *regex, size_t from, size_t place,
		       struct span *line)
{
	const struct text *text = regex->text;

	line->start = regex->flags & MATCHER_NO_LINE_STARTS ? place - (place == text->size)
							    : text_line_start(text, from, place);
	line->end = text_line_end(text, place);
	return 1;
}

static size_t character_size_at(const struct regex_searcher *regex, size_t place)
{
	const struct text *text = regex->text;
	uint32_t unused;
	const size_t size = place < text->size && text->bytes[place] >= 0x80
				    ? charset_decode(&regex->classes->pattern->charset,
						     (const char *)text->bytes + place,
						     text->size - place, &unused)
				    : 1;

	return size ? size : 1;
}

/* Tests a line in the region, whose first place where a match may start is this. */
static int test_in_region(struct regex_searcher *regex, struct span line, size_t place)
{
	struct class_filter *filter = regex->filter;
	const struct text *text = regex->text;

	if (class_filter_proves(filter, line))
		return 1;
	for (unsigned i = 0; i < TRIES_IN_LINE && allows_greedy_match(regex); i++) {
		const enum greedy_result result = greedy_match(
			&filter->pattern, text->bytes, text->size, &(struct span){ place, place });

		if (result == GREEDY_MATCH)
			return 1;
		if (result == GREEDY_UNKNOWN)
			break;
		place += character_size_at(regex, place);
		if (place > line.end ||
		    (place = class_filter_next(filter, place, line.end)) == NOWHERE) {
			regex->cursor.misses++;
			return 0;
		}
	}
	class_filter_note_unsettled(filter, line);
	return test_with_engine(regex, line);
}

/* Searches what is left of the class filter's region. If no line there matches, the last of them
 * ends at line->end. */
static int next_in_region(struct regex_searcher *regex, size_t from, struct span *line)
{
	struct class_filter *filter = regex->filter;
	const size_t end = class_filter_end(filter);

	for (size_t place; from <= end && (place = class_filter_next(filter, from, end)) != NOWHERE;
	     from = line->end + 1) {
		if (class_filter_is_exact(filter))
			return select_line(regex, from, place, line);
		*line = text_line_at(regex->text, from, place);

		const int result = test_in_region(regex, *line, place);

		if (result)
			return result;
	}
	if (from <= end)
		regex->cursor.misses += 1 + (end - from) / BYTES_PER_MISS;
	line->end = end;
	return 0;
}

/* Whether a short match starts at this place, or just before. A long line then needs no region. */
static bool has_match_near(const struct regex_searcher *regex, struct span line, size_t place)
{
	const struct text *text = regex->text;

	if (!allows_greedy_match(regex))
		return false;
	for (size_t back = 0; back <= NEAR_BYTES && back <= place - line.start; back++) {
		struct span match = { place - back, place - back };

		if (match.start == line.end || text->bytes[match.start] >= 0x80)
			continue;

		const enum greedy_result result =
			greedy_match(&regex->filter->pattern, text->bytes, text->size, &match);

		if (result != GREEDY_NO_MATCH || match.end > place + NEAR_BYTES)
			return result == GREEDY_MATCH;
	}
	return false;
}

/* Loads a region at the line that holds this place, or else leaves the line to the engine. */
static int search_from_line(struct regex_searcher *regex, size_t from, size_t place,
			    struct span *line)
{
	*line = text_line_at(regex->text, from, place);
	if (line->end - line->start >= LONG_LINE && has_match_near(regex, *line, place))
		return 1;

	const int loaded = load_filter(regex, *line);

	if (loaded < 0)
		return loaded;
	return loaded ? next_in_region(regex, line->start, line) : test_with_engine(regex, *line);
}

/* These two go on where there is no region. If they find no line, they have searched to line->end.
 */

static int next_by_prefilters(struct regex_searcher *regex, size_t from, struct span *line)
{
	struct span match;

	for (size_t at = from;; at = match.start + 1, regex->cursor.misses++) {
		const struct prefilter *prefilter;

		match.start = prefilter_cursor_next(&regex->cursor, regex->text, at, &prefilter);
		if (match.start == NOWHERE) {
			line->end = regex->text->size;
			return 0;
		}
		if (prefilter->is_proof)
			return select_line(regex, from, match.start, line);

		const int error = make_filter(regex);

		if (error)
			return error;

		const enum greedy_result result =
			prefilter->starts_match ? try_at(regex, &match) : GREEDY_UNKNOWN;

		if (result == GREEDY_UNKNOWN)
			return search_from_line(regex, from, match.start, line);
		if (result == GREEDY_MATCH) {
			regex->found = match;
			return select_line(regex, from, match.start, line);
		}
	}
}

/* Many patterns without a prefilter are settled by a line's first bytes, as ^$ and . are. */
static int next_without_prefilters(struct regex_searcher *regex, size_t from, struct span *line)
{
	const int error = make_filter(regex);

	if (error)
		return error;

	const bool is_anchored =
		regex->filter && class_pattern_is_anchored(&regex->filter->pattern);

	if (is_anchored)
		from = byte_set_find_line(&regex->filter->pattern.first_bytes, regex->text, from);
	if (from == regex->text->size) {
		line->end = from;
		return 0;
	}

	const enum greedy_result result = try_at(regex, &(struct span){ from, from });

	if (result == GREEDY_UNKNOWN || (result == GREEDY_NO_MATCH && !is_anchored))
		return search_from_line(regex, from, from, line);
	*line = (struct span){ from, text_line_end(regex->text, from) };
	return result == GREEDY_MATCH;
}

static int regex_searcher_next_line(struct searcher *searcher, size_t from, struct span *line)
{
	struct regex_searcher *regex = (struct regex_searcher *)searcher;
	int result = 0;

	for (; !result && from < regex->text->size; from = line->end + 1) {
		if (class_filter_covers(regex->filter, from))
			result = next_in_region(regex, from, line);
		else if (regex->cursor.prefilters.size)
			result = next_by_prefilters(regex, from, line);
		else
			result = next_without_prefilters(regex, from, line);
	}
	return result;
}

/* Finds the next match from span->start to `end`, or moves the start past places that have none. */
static enum greedy_result find_with_prefilters(struct regex_searcher *regex, size_t end,
					       struct span *span)
{
	enum greedy_result result = GREEDY_NO_MATCH;

	for (; result == GREEDY_NO_MATCH; span->start += result == GREEDY_NO_MATCH) {
		const struct prefilter *prefilter;
		const size_t place =
			prefilter_cursor_next(&regex->cursor, regex->text, span->start, &prefilter);

		if (!regex->cursor.prefilters.size ||
		    !prefilter_cursor_finds_starts(&regex->cursor, regex->text,
						   (struct span){ span->start, end }))
			return GREEDY_UNKNOWN;
		if (place >= end)
			break;
		span->start = place;
		if (place == regex->found.start) {
			*span = regex->found;
			return GREEDY_MATCH;
		}
		result = try_at(regex, span);
	}
	return result;
}

/* The first place at which no span can start. */
static size_t limit_of(const struct regex_searcher *regex, struct span content)
{
	return content.end + (regex->flags & MATCHER_EMPTY_SPANS ? 1 : 0);
}

/*
 * Moves span->start on to where a match can start in a line's content, and gives 1 if it has found
 * the match's end too. Once a line has needed the engine it is left to that, whose time is bounded.
 */
static int find_with_filter(const struct regex_searcher *regex, struct span content,
			    struct span *span)
{
	const struct class_filter *filter = regex->filter;
	const size_t offset = content.start, limit = limit_of(regex, content);

	for (; span->start < limit; span->start += character_size_at(regex, span->start)) {
		span->start = class_filter_next(filter, span->start, limit - 1);
		if (span->start == NOWHERE || !filter->pattern.is_exact ||
		    regex->engine_line == offset)
			break;

		struct span match = { span->start - offset, 0 };
		const enum greedy_result result =
			greedy_match(&filter->pattern, regex->text->bytes + offset,
				     content.end - offset, &match);

		span->end = offset + match.end;
		if (result == GREEDY_UNKNOWN)
			break;
		if (result == GREEDY_MATCH && (match.end > match.start || limit > content.end))
			return 1;
	}
	return 0;
}

static int find_with_engine(struct regex_searcher *regex, struct span content, struct span *span)
{
	const size_t offset = content.start;

	if (span->start >= limit_of(regex, content))
		return 0;

	int result = make_engine(regex);

	if (!result)
		result = regex->engine->find(regex->engine, regex->text->bytes + offset,
					     content.end - offset, span->start - offset,
					     regex->engine_line != offset, span);
	regex->engine_line = offset;
	if (result > 0)
		*span = (struct span){ offset + span->start, offset + span->end };
	return result;
}

/* What the cursor finds past the range is kept for the next line, unless it uses nibbles. */
static bool may_match_in(struct regex_searcher *regex, struct span range)
{
	const struct prefilter *unused;

	return !regex->cursor.prefilters.size || range.start > range.end ||
	       prefilter_cursor_next(&regex->cursor, regex->text, range.start, &unused) < range.end;
}

static int regex_searcher_next_span(struct searcher *searcher, struct span line, size_t from,
				    struct span *span)
{
	struct regex_searcher *regex = (struct regex_searcher *)searcher;
	const struct span content = { line.start, text_content_end(regex->text, line) };
	int error;

	span->start = from;
	regex->gives_spans = true;
	/* In Perl's syntax, what matches can depend on where the search began. */
	if (regex->classes->pattern->syntax == FSIEVE_PERL)
		return from == line.start || may_match_in(regex, (struct span){ from, content.end })
			       ? find_with_engine(regex, content, span)
			       : 0;
	if ((error = make_filter(regex)))
		return error;
	if (regex->engine_line != line.start && !class_filter_covers(regex->filter, from)) {
		const enum greedy_result result = find_with_prefilters(regex, content.end, span);

		if (result != GREEDY_UNKNOWN)
			return result == GREEDY_MATCH;
		if ((error = load_filter(regex, line)) < 0)
			return error;
	}
	if (class_filter_covers(regex->filter, from) && find_with_filter(regex, content, span))
		return 1;
	return find_with_engine(regex, content, span);
}

static void regex_searcher_free(struct searcher *searcher)
{
	struct regex_searcher *regex = (struct regex_searcher *)searcher;

	if (regex->engine)
		regex->engine->free(regex->engine);
	class_filter_free(regex->filter);
	prefilter_cursor_release(&regex->cursor);
	buffer_release(&regex->branches);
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
			.flags = flags
		};
	return regex;
}

/* Groups are numbered from the start of a regex, and a Perl pattern is not ours to join. */
static bool stands_alone(const struct regex_searcher *regex, const struct branch *branch)
{
	return branch->has_backrefs || regex->classes->pattern->syntax == FSIEVE_PERL;
}

bool regex_searcher_has_room(const struct regex_searcher *regex, const struct branch *branch,
			     const struct choices *choices, size_t most)
{
	return (BUFFER_COUNT(&regex->branches, struct branch) < most ||
		!prefilter_cursor_lacks(&regex->cursor, choices)) &&
	       !stands_alone(regex, branch) &&
	       !stands_alone(regex, BUFFER_ITEMS(&regex->branches, struct branch)) &&
	       regex->code + branch_measure(branch, branch->root).code <= BRANCH_CODE_MAX;
}

int regex_searcher_add(struct regex_searcher *regex, const struct branch *branch,
		       struct choices *choices)
{
	if (buffer_append(&regex->branches, branch, sizeof *branch) ||
	    prefilter_cursor_add(&regex->cursor, choices))
		return -ENOMEM;
	regex->code += branch_measure(branch, branch->root).code;

	/* No other branch will join, and the engine says at once if this one is too large. */
	return regex->code > BRANCH_CODE_MAX ? make_engine(regex) : 0;
}

struct searcher *regex_searcher_base(struct regex_searcher *regex)
{
	return &regex->searcher;
}
