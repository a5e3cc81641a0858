#include "match/find_lines.h"

#include "match/all_match.h"
#include "match/prefilter.h"
#include "scan/line_times.h"

#include <errno.h>

enum {
	CHECKED_AHEAD = 4096,
	CLOSE_GAP = 256,
	CLOSE_LINES_MIN = 4
};

/* One pass over a text, from its first line to its last. */
struct pass {
	const struct request *request;
	struct matcher *matcher;
	struct line_conditions *conditions; /* if not NULL, it runs the matcher */
	struct text text;
	struct buffer *records;
	struct line_times *times; /* as in the chunk */
	size_t text_start;	  /* in the chunk */

	struct span match; /* the next line that matches; at the text's size if there is none */
	size_t at;	   /* the start of the first line that is not dealt with */
	uint64_t selected;

	size_t valid_to; /* the lines that end by there and are still to come are UTF-8 */
	size_t checked_line_end;
	size_t close_lines; /* how many in a row were checked within CLOSE_GAP of the last */

	size_t counted_to; /* this many lines end before there */
	uint64_t counted;
};

void line_finder_release(struct line_finder *finder)
{
	matcher_free(finder->whole);
	matcher_free(finder->narrow);
	buffer_release(&finder->narrow_alternatives);
	line_conditions_free(finder->conditions);
	alternative_finder_release(&finder->alternative_finder);
	buffer_release(&finder->found_alternatives);
}

static int make_whole(struct line_finder *finder)
{
	const struct request *request = finder->request;

	return finder->whole ? 0
			     : matcher_new(&finder->whole, request->pattern, NULL, 0,
					   request->matcher_flags);
}

static int make_conditions(struct line_finder *finder)
{
	const struct request *request = finder->request;

	if (finder->conditions || !pattern_condition_count(request->pattern))
		return 0;
	return line_conditions_new(&finder->conditions, request->pattern, request->matcher_flags);
}

int line_finder_prepare(struct line_finder *finder)
{
	const int error = make_whole(finder);

	return error ? error : make_conditions(finder);
}

/* A table for many alternatives is built anew only until that has cost as much as one for all. */
static bool narrowing_pays(const struct line_finder *finder, const struct chunk *chunk)
{
	const size_t all = pattern_count(finder->request->pattern);

	if (!chunk->alternatives || all <= MATCHER_FEW_LITERALS ||
	    chunk->alternative_count > all / 4)
		return false;
	return chunk->alternative_count <= MATCHER_FEW_LITERALS / 3 ||
	       finder->narrowing_work + chunk->alternative_count <= all;
}

static int choose_matcher(struct line_finder *finder, const struct chunk *chunk,
			  struct matcher **out)
{
	const struct request *request = finder->request;
	struct buffer *known = &finder->narrow_alternatives;
	const size_t size = chunk->alternative_count * sizeof *chunk->alternatives;
	int error = 0;

	if (!narrowing_pays(finder, chunk)) {
		error = make_whole(finder);
		*out = finder->whole;
		return error;
	}
	if (!finder->narrow || known->size != size ||
	    (size && memcmp(known->data, chunk->alternatives, size))) {
		matcher_free(finder->narrow);
		finder->narrow = NULL;
		finder->narrowing_work += chunk->alternative_count;
		known->size = 0;
		error = buffer_append(known, chunk->alternatives, size);
		if (!error)
			error = matcher_new(&finder->narrow, request->pattern, chunk->alternatives,
					    chunk->alternative_count, request->matcher_flags);
	}
	*out = finder->narrow;
	return error;
}

/* 1, 0 or an error. */
static int is_in_window(const struct pass *pass, size_t start, size_t end)
{
	return pass->times ? line_times_keeps(pass->times, pass->text_start + start,
					      pass->text_start + end)
			   : 1;
}

static int next_at_any_time(struct pass *pass)
{
	return pass->conditions ? line_conditions_next(pass->conditions, &pass->match)
				: matcher_next(pass->matcher, &pass->match);
}

static int next_span(struct pass *pass, struct span *span)
{
	return pass->conditions ? line_conditions_next_span(pass->conditions, span)
				: matcher_next_span(pass->matcher, span);
}

/* Under -v a line that matches is not selected in any case, and its time does not matter. */
static int next_match(struct pass *pass)
{
	int found;

	while ((found = next_at_any_time(pass)) > 0 && pass->times && !pass->request->inverted &&
	       !(found = is_in_window(pass, pass->match.start, pass->match.end)))
		continue;
	return found;
}

static int find_match(struct pass *pass)
{
	const int found = next_match(pass);

	if (!found)
		pass->match = (struct span){ pass->text.size, pass->text.size };
	return found < 0 ? found : 0;
}

static int start_pass(struct pass *pass, const uint8_t *bytes, size_t size)
{
	const int error = pass->conditions ? line_conditions_start(pass->conditions, pass->matcher,
								   bytes, size)
					   : matcher_start(pass->matcher, bytes, size);

	pass->text = (struct text){ bytes, size, line_end_of(pass->request->pattern), false };
	pass->at = 0;
	return error ? error : find_match(pass);
}

/* Moves past the line at `at`, which ends here. */
static int leave_line(struct pass *pass, size_t end)
{
	const bool was_match = pass->at == pass->match.start;

	pass->at = end < pass->text.size ? end + 1 : end;
	return was_match ? find_match(pass) : 0;
}

static size_t end_of_line(const struct pass *pass)
{
	return pass->at == pass->match.start ? pass->match.end
					     : text_line_end(&pass->text, pass->at);
}

/* Of the line at `at`: 1, 0 or an error. */
static int is_selected(const struct pass *pass)
{
	const bool matches = pass->at == pass->match.start;

	if (matches || !pass->request->inverted)
		return matches != pass->request->inverted;
	return pass->times ? is_in_window(pass, pass->at, end_of_line(pass)) : 1;
}

/* Goes to the next selected line, or to the end of the text. */
static int skip_to_selected(struct pass *pass)
{
	int result = 0;

	if (!pass->request->inverted)
		pass->at = pass->match.start;
	while (!result && pass->at < pass->text.size && !(result = is_selected(pass)))
		result = leave_line(pass, end_of_line(pass));
	return result < 0 ? result : 0;
}

static int count_up_to_limit(struct pass *pass)
{
	int error = 0;

	while (!error && pass->selected < pass->request->max_count &&
	       !(error = skip_to_selected(pass)) && pass->at < pass->text.size) {
		const size_t end = end_of_line(pass);
		const uint64_t after = end + 1;

		if (records_line_ends(pass->request))
			error = buffer_append(pass->records, &after, sizeof after);
		if (!error && ++pass->selected < pass->request->max_count)
			error = leave_line(pass, end);
	}
	return error;
}

static int count_all(struct pass *pass)
{
	const struct text *text = &pass->text;
	uint64_t matches = 0;
	int error = 0;

	for (; !error && pass->match.start < text->size; error = find_match(pass)) {
		pass->at = pass->match.end + 1;
		matches++;
	}

	const size_t known = error && pass->at < text->size ? pass->at : text->size;

	pass->selected = matches;
	if (pass->request->inverted)
		pass->selected = count_byte(text->bytes, known, text->line_end) +
				 (known && text->bytes[known - 1] != text->line_end) - matches;
	return error;
}

static int record_count(struct pass *pass)
{
	const size_t start = pass->records->size;

	if (!buffer_grow(pass->records, sizeof pass->selected))
		return -ENOMEM;

	const bool goes_by_line =
		records_line_ends(pass->request) || (pass->times && pass->request->inverted);
	const int error = goes_by_line ? count_up_to_limit(pass) : count_all(pass);

	memcpy(pass->records->data + start, &pass->selected, sizeof pass->selected);
	if (!pass->selected)
		pass->records->size = start;
	return error;
}

/* Checking a long text is faster for each byte than checking a line, so it looks further ahead
 * while the lines come close together. */
static bool is_valid_line(struct pass *pass, struct span line)
{
	const struct charset *charset = &pass->request->pattern->charset;
	const uint8_t *const start = pass->text.bytes + line.start;
	const size_t size = line.end - line.start, after = pass->text.size - line.end;
	const bool is_close = line.start - pass->checked_line_end <= CLOSE_GAP;
	bool cut;

	pass->checked_line_end = line.end;
	pass->close_lines = is_close ? pass->close_lines + 1 : 0;
	if (line.end <= pass->valid_to)
		return true;
	if (charset->kind == CHARSET_UTF8 && pass->close_lines >= CLOSE_LINES_MIN)
		pass->valid_to =
			line.start +
			utf8_valid_size(start,
					size + (after < CHECKED_AHEAD ? after : CHECKED_AHEAD),
					&cut);
	return line.end <= pass->valid_to || is_well_encoded(charset, start, size);
}

static int record_matches(struct pass *pass, struct line_record *record)
{
	const struct request *request = pass->request;
	const bool checks = request->checks_encoding && request->detail == FSIEVE_GREP_ONLY_SPANS;
	struct span span;
	int found;

	while ((found = next_span(pass, &span)) > 0) {
		if (checks &&
		    !is_well_encoded(&request->pattern->charset, pass->text.bytes + span.start,
				     span.end - span.start)) {
			record->badly_encoded = true;
			return 0;
		}
		span = (struct span){ span.start - pass->at, span.end - pass->at };
		if (buffer_append(pass->records, &span, sizeof span))
			return -ENOMEM;
		record->span_count++;
	}
	return found;
}

/* Fills in the room for a record at `start`, which its spans follow already. */
static int append_text(struct pass *pass, size_t start, const struct line_record *record)
{
	const struct span part =
		record_part(memcpy(pass->records->data + start, record, sizeof *record));
	uint8_t *copy = buffer_grow(pass->records, record_padded(part.end - part.start));

	if (!copy)
		return -ENOMEM;
	memcpy(copy, pass->text.bytes + pass->at + part.start, part.end - part.start);
	return 0;
}

static int append_time(struct pass *pass, size_t end)
{
	struct instant *time = buffer_grow(pass->records, sizeof *time);

	return time ? line_times_get(pass->times, pass->at, end, time) : -ENOMEM;
}

/* Records the line at `at`, and moves past it. */
static int record_line(struct pass *pass)
{
	const struct request *request = pass->request;
	const size_t start = pass->records->size, end = end_of_line(pass);
	const bool matches = pass->at == pass->match.start;
	const int selected = is_selected(pass);
	struct line_record record = { .offset = pass->at,
				      .size = end - pass->at,
				      .selected = selected > 0,
				      .has_time = request->timed && pass->times,
				      .is_trimmed = request->trimmed,
				      .has_end = end < pass->text.size };
	int error = selected < 0				? selected
		    : buffer_grow(pass->records, sizeof record) ? 0
								: -ENOMEM;

	if (request->numbered) {
		record.number = pass->counted + count_byte(pass->text.bytes + pass->counted_to,
							   pass->at - pass->counted_to,
							   pass->text.line_end);
		pass->counted = record.number + 1;
		pass->counted_to = end + 1;
	}
	if (request->checks_encoding && request->detail != FSIEVE_GREP_ONLY_SPANS)
		record.badly_encoded = !is_valid_line(pass, (struct span){ pass->at, end });
	if (!error && matches && request->detail != FSIEVE_GREP_LINES && !record.badly_encoded)
		error = record_matches(pass, &record);

	if (!error)
		error = append_text(pass, start, &record);
	if (!error && record.has_time)
		error = append_time(pass, end);
	if (error) {
		pass->records->size = start;
		return error;
	}
	if (record.selected && ++pass->selected >= request->max_count && !request->after)
		return SINK_NEXT_FILE;
	return leave_line(pass, end);
}

/* Records the lines from `at` to before `stop`, none of which matches, that may be context. */
static int record_context(struct pass *pass, size_t stop)
{
	int error = 0;

	for (uint64_t i = 0; i < pass->request->after && pass->at < stop && !error; i++)
		error = record_line(pass);

	size_t start = stop;

	for (uint64_t i = 0; i < pass->request->before && start > pass->at; i++)
		start = text_line_start(&pass->text, pass->at, start - 1);
	for (pass->at = start; pass->at < stop && !error;)
		error = record_line(pass);
	return error;
}

/*
 * Context crosses chunks, so each chunk is taken to lie between two selected lines. Under -v it is
 * not known ahead where the next selected line is, so with context every line is recorded.
 */
static int record_lines(struct pass *pass)
{
	const struct request *request = pass->request;
	const bool has_context = request->before || request->after;
	int error = 0;

	while (!error && pass->at < pass->text.size) {
		if (!has_context)
			error = skip_to_selected(pass);
		else if (!request->inverted)
			error = record_context(pass, pass->match.start);
		if (!error && pass->at < pass->text.size)
			error = record_line(pass);
	}
	return error;
}

/* Of a binary text, it only matters whether it has a selected line. */
static int record_binary(struct pass *pass, const uint8_t *bytes, size_t start, size_t size)
{
	const struct line_record record = { .offset = start, .selected = true };
	pass->text_start = start;

	int error = start_pass(pass, bytes + start, size - start);

	if (!error)
		error = skip_to_selected(pass);
	if (error || pass->at == pass->text.size)
		return error;
	error = buffer_append(pass->records, &record, sizeof record);
	return error ? error : SINK_NEXT_FILE;
}

/* In a binary file grep takes each NUL for the end of a line. */
static void end_lines_at_nuls(uint8_t *bytes, size_t size)
{
	size_t at = 0;

	for (uint64_t word; size - at >= sizeof word; at += sizeof word) {
		memcpy(&word, bytes + at, sizeof word);
		word |= (zero_bytes(word) >> 7) * '\n';
		memcpy(bytes + at, &word, sizeof word);
	}
	for (; at < size; at++)
		bytes[at] = bytes[at] ? bytes[at] : '\n';
}

/* The first `size` bytes of the chunk are matched line by line. */
static int record_chunk(struct line_finder *finder, const struct chunk *chunk, size_t size,
			struct buffer *records)
{
	const struct request *request = finder->request;
	const bool counts = request->detail == FSIEVE_GREP_COUNTS;
	struct pass pass = { .request = request, .records = records, .times = chunk->times };
	int result = make_conditions(finder);

	pass.conditions = finder->conditions;
	if (chunk->is_utf8 && request->pattern->charset.kind == CHARSET_UTF8)
		pass.valid_to = size;
	if (!result)
		result = choose_matcher(finder, chunk, &pass.matcher);
	if (!result)
		result = start_pass(&pass, chunk->text, size);
	if (!result)
		result = counts ? record_count(&pass) : record_lines(&pass);
	if (result)
		return result;
	if (counts && pass.selected >= request->max_count)
		return SINK_NEXT_FILE;
	if (size == chunk->size || request->binary == FSIEVE_GREP_SKIP)
		return 0;
	return record_binary(&pass, chunk->text, size, chunk->size);
}

static int is_kept_by_times(void *times, struct span line)
{
	return times ? line_times_keeps(times, line.start, line.end) : 1;
}

/* Adds the alternatives that match to the records from `start` on. However many lines those hold,
 * only the reporter can tell when the file needs no more reading. */
static int record_alternatives(struct line_finder *finder, const struct chunk *chunk, size_t size,
			       int result, size_t start, struct buffer *records)
{
	struct buffer *found = &finder->found_alternatives;

	found->size = 0;
	finder->alternative_finder.pattern = finder->request->pattern;
	if (result >= 0)
		result = find_alternatives(&finder->alternative_finder, chunk->text, size,
					   is_kept_by_times, chunk->times, found);
	return all_match_append(records, start, found) ? -ENOMEM : result;
}

int find_lines(struct line_finder *finder, const struct chunk *chunk, struct buffer *records)
{
	const struct request *request = finder->request;
	const bool has_nul = request->finds_nuls && chunk->first_nul < chunk->size;
	const bool skips = request->binary == FSIEVE_GREP_SKIP;
	const size_t start = records->size;
	size_t size = chunk->size;

	if (!request->max_count)
		return SINK_NEXT_FILE;
	if (has_nul && (skips || request->detail != FSIEVE_GREP_COUNTS))
		size = text_line_start(&(struct text){ chunk->text, size, '\n', false }, 0,
				       chunk->first_nul);
	if (has_nul && !skips)
		end_lines_at_nuls(chunk->text + chunk->first_nul, chunk->size - chunk->first_nul);

	int result = record_chunk(finder, chunk, size, records);

	if (request->needs_all)
		result = record_alternatives(finder, chunk, skips ? size : chunk->size, result,
					     start, records);
	return !result && has_nul && skips ? SINK_NEXT_FILE : result;
}
