#include "match/matcher.h"

#include "match/searcher_set.h"

#include <errno.h>
#include <stdlib.h>

static const struct span nowhere = { NOWHERE, NOWHERE };

struct matcher {
	struct searcher_set set;
	struct searcher_slot *slots;
	size_t slot_count;

	const struct charset *charset;
	bool finds_empty;

	struct text text;
	/* Where the next line and the next span may start. When either is at the start of what is
	 * searched, the slots do not hold one yet. */
	size_t line_from, span_from;
	struct span line;
	size_t span_end; /* of the last span in this line, or NOWHERE */
};

int matcher_new(struct matcher **out, const fsieve_pattern *pattern, const uint32_t *alternatives,
		size_t count, unsigned flags)
{
	struct matcher *matcher = calloc(1, sizeof *matcher);

	if (!matcher)
		return -ENOMEM;

	const int error = searcher_set_init(&matcher->set, pattern, alternatives, count, flags);

	if (error) {
		matcher_free(matcher);
		return error;
	}
	matcher->slots = BUFFER_ITEMS(&matcher->set.slots, struct searcher_slot);
	matcher->slot_count = BUFFER_COUNT(&matcher->set.slots, struct searcher_slot);
	matcher->charset = &pattern->charset;
	matcher->finds_empty = flags & MATCHER_EMPTY_SPANS;
	matcher->text.line_end = line_end_of(pattern);
	matcher->text.crlf = pattern->flags & FSIEVE_CRLF && matcher->text.line_end == '\n';
	*out = matcher;
	return 0;
}

void matcher_free(struct matcher *matcher)
{
	if (matcher)
		searcher_set_release(&matcher->set);
	free(matcher);
}

int matcher_start(struct matcher *matcher, const void *text, size_t size)
{
	matcher->text.bytes = text;
	matcher->text.size = size;
	matcher->line_from = 0;
	return size ? searcher_set_start(&matcher->set, &matcher->text) : 0;
}

int matcher_next(struct matcher *matcher, struct span *line)
{
	const size_t from = matcher->line_from;
	struct span first = nowhere;

	if (from >= matcher->text.size)
		return 0;
	for (size_t i = 0; i < matcher->slot_count; i++) {
		struct searcher_slot *slot = &matcher->slots[i];

		if (!from || slot->line.start < from) {
			const int found =
				slot->searcher->next_line(slot->searcher, from, &slot->line);

			if (found < 0)
				return found;
			if (!found)
				slot->line = nowhere;
		}
		if (slot->line.start < first.start)
			first = slot->line;
	}
	if (first.start == NOWHERE) {
		matcher->line_from = NOWHERE;
		return 0;
	}
	matcher->line_from = first.end + 1;
	matcher->span_from = first.start;
	matcher->span_end = NOWHERE;
	*line = matcher->line = first;
	return 1;
}

static int next_span(struct matcher *matcher, struct span *span)
{
	const struct span line = matcher->line;
	const size_t from = matcher->span_from;
	struct span best = nowhere;

	if (matcher->finds_empty ? from > text_content_end(&matcher->text, line) : from >= line.end)
		return 0;
	for (size_t i = 0; i < matcher->slot_count; i++) {
		struct searcher_slot *slot = &matcher->slots[i];

		if (slot->line.start != line.start)
			continue;
		if (from == line.start || slot->span.start < from) {
			const int found =
				slot->searcher->next_span(slot->searcher, line, from, &slot->span);

			if (found < 0)
				return found;
			if (!found)
				slot->span = nowhere;
		}
		if (slot->span.start < best.start ||
		    (slot->span.start == best.start && slot->span.end > best.end))
			best = slot->span;
	}
	matcher->span_from = best.end;
	*span = best;
	return best.start != NOWHERE;
}

static void skip_character(struct matcher *matcher)
{
	const char *next = (const char *)matcher->text.bytes + matcher->span_from;
	const size_t left = matcher->line.end - matcher->span_from;
	uint32_t unused;
	const size_t size = left ? charset_decode(matcher->charset, next, left, &unused) : 0;

	matcher->span_from += size ? size : 1;
}

int matcher_next_span(struct matcher *matcher, struct span *span)
{
	int found;

	while ((found = next_span(matcher, span)) > 0 && span->start == span->end) {
		skip_character(matcher);
		if (span->start != matcher->span_end)
			break;
	}
	if (found > 0)
		matcher->span_end = span->end;
	return found;
}
