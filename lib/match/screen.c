#include "match/screen.h"

#include "match/engine.h"
#include "match/matcher.h"
#include "match/needle.h"

#include <errno.h>
#include <stdlib.h>

struct screen {
	struct finder finder;
	struct members *members;
	uint32_t alternative;
	unsigned flags;

	struct buffer branches;
	uint64_t code;
	struct engine *engine; /* made when it is first needed */

	/* With no needles, every line passes. */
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

static int screen_start(struct finder *finder, const struct text *text)
{
	struct screen *screen = (struct screen *)finder;
	const struct needle *needles = BUFFER_ITEMS(&screen->needles, struct needle);

	screen->text = text;
	for (size_t i = 0; i < needle_count(screen); i++)
		BUFFER_ITEMS(&screen->places, size_t)
	[i] = needle_find(&needles[i], text->bytes, 0, text->size);
	return 0;
}

static size_t next_by_needles(struct screen *screen, size_t from, bool *is_proof)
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
		const size_t place = next_by_needles(screen, from, &is_proof);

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
	}
	return 0;
}

static int screen_next_span(struct finder *finder, struct span line, size_t from, struct span *span)
{
	struct screen *screen = (struct screen *)finder;
	int result = make_engine(screen);

	if (!result)
		result = screen->engine->find(screen->engine, screen->text->bytes + line.start,
					      text_content_end(screen->text, line) - line.start,
					      from - line.start, span);
	if (result > 0)
		*span = (struct span){ line.start + span->start, line.start + span->end };
	return result;
}

static void screen_free(struct finder *finder)
{
	struct screen *screen = (struct screen *)finder;

	if (screen->engine)
		screen->engine->free(screen->engine);

	buffer_release(&screen->branches);
	buffer_release(&screen->needles);
	buffer_release(&screen->places);

	free(screen);
}

struct screen *screen_new(struct members *members, uint32_t alternative, unsigned flags)
{
	struct screen *screen = malloc(sizeof *screen);

	if (screen)
		*screen = (struct screen){ .finder = { screen_start, screen_next_line,
						       screen_next_span, screen_free },
					   .members = members,
					   .alternative = alternative,
					   .flags = flags };
	return screen;
}

/* Groups are numbered from the start of a regex, and a Perl pattern is not ours to join. */
static bool stands_alone(const struct screen *screen, const struct branch *branch)
{
	return branch->has_backrefs || screen->members->pattern->syntax == FSIEVE_PERL;
}

bool screen_has_room(const struct screen *screen, const struct branch *branch)
{
	return !stands_alone(screen, branch) &&
	       !stands_alone(screen, BUFFER_ITEMS(&screen->branches, struct branch)) &&
	       screen->code + branch_measure(branch, branch->root).code <= BRANCH_CODE_MAX;
}

static bool is_known(const struct screen *screen, const struct needle *needle)
{
	for (size_t at = 0; at < screen->needles.size; at += sizeof *needle)
		if (!memcmp(screen->needles.data + at, needle, sizeof *needle))
			return true;
	return false;
}

int screen_add(struct screen *screen, const struct branch *branch, const struct buffer *needles)
{
	if (buffer_append(&screen->branches, branch, sizeof *branch))
		return -ENOMEM;
	for (size_t i = 0; i < BUFFER_COUNT(needles, struct needle); i++) {
		const struct needle *needle = BUFFER_ITEMS(needles, struct needle) + i;

		if (!is_known(screen, needle) &&
		    (!buffer_grow(&screen->places, sizeof(size_t)) ||
		     buffer_append(&screen->needles, needle, sizeof *needle)))
			return -ENOMEM;
	}
	screen->code += branch_measure(branch, branch->root).code;

	/* No other branch will join, and the engine says at once if this one is too large. */
	return screen->code > BRANCH_CODE_MAX ? make_engine(screen) : 0;
}

struct finder *screen_finder(struct screen *screen)
{
	return &screen->finder;
}
