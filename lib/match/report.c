#include "match/report.h"

#include <errno.h>

enum {
	PREFETCH_BYTES = 2048,
	CACHE_LINE = 64
};

void reporter_release(struct reporter *reporter)
{
	buffer_release(&reporter->held);
}

static int take_result(struct reporter *reporter, int result)
{
	reporter->stopped_by = result;
	return result ? SINK_STOP : 0;
}

static int announce(struct reporter *reporter, const fsieve_file *file,
		    enum fsieve_grep_event event)
{
	const struct listeners *listeners = reporter->listeners;

	if (!listeners->event)
		return 0;
	return take_result(reporter, listeners->event(listeners->event_context, file, event));
}

static void drop_held(struct reporter *reporter)
{
	reporter->held.size = reporter->held_from = 0;
	reporter->held_count = 0;
}

static const struct line_record *held_at(const struct reporter *reporter, size_t at)
{
	return (const void *)(reporter->held.data + at);
}

static int hold(struct reporter *reporter, const fsieve_line *line)
{
	struct buffer *held = &reporter->held;

	if (!reporter->request->before)
		return 0;
	if (reporter->held_count == reporter->request->before) {
		reporter->held_from += record_size(held_at(reporter, reporter->held_from));
		reporter->held_count--;
	}
	if (reporter->held_from > held->size / 2) {
		held->size -= reporter->held_from;
		memmove(held->data, held->data + reporter->held_from, held->size);
		reporter->held_from = 0;
	}

	struct line_record *copy = buffer_grow(held, record_size(line->record));

	if (!copy)
		return -ENOMEM;
	memcpy(copy, line->record, record_size(line->record));
	copy->offset = line->offset;
	copy->number = line->number;
	reporter->held_count++;
	return 0;
}

static void mark_withheld(struct reporter *reporter)
{
	reporter->figures[FSIEVE_GREP_WITHHELD] = reporter->request->binary == FSIEVE_GREP_WITHHOLD;
}

static bool is_withheld(const fsieve_line *line)
{
	return line->record->badly_encoded && !line->record->span_count;
}

static int report_line(struct reporter *reporter, const fsieve_file *file, fsieve_line *line)
{
	const struct listeners *listeners = reporter->listeners;

	/* A line that matches but comes after the last that -m allows is plain context. */
	line->has_spans = line->selected != reporter->request->inverted;
	if (line->record->badly_encoded)
		mark_withheld(reporter);
	if (is_withheld(line))
		return 0;
	reporter->reported_to = line->offset + line->record->size + 1;
	if (!listeners->line)
		return 0;
	return take_result(reporter, listeners->line(listeners->line_context, file, line));
}

static void count_selected(struct reporter *reporter, uint64_t count)
{
	reporter->figures[FSIEVE_GREP_COUNT] += count;
	reporter->figures[FSIEVE_GREP_TOTAL] += count;
}

static uint64_t left_to_select(const struct reporter *reporter)
{
	return reporter->request->max_count - reporter->figures[FSIEVE_GREP_COUNT];
}

static int report_selected(struct reporter *reporter, const fsieve_file *file, fsieve_line *line)
{
	const uint64_t start = reporter->held_count ? held_at(reporter, reporter->held_from)->offset
						    : line->offset;
	int result =
		start == reporter->reported_to ? 0 : announce(reporter, file, FSIEVE_GREP_GROUP);

	for (size_t at = reporter->held_from; at < reporter->held.size && !result;
	     at += record_size(held_at(reporter, at))) {
		const struct line_record *record = held_at(reporter, at);

		result = report_line(
			reporter, file,
			&(fsieve_line){ record, record->offset, record->number, false, false });
	}
	drop_held(reporter);
	count_selected(reporter, 1);
	if (!left_to_select(reporter))
		reporter->figures[FSIEVE_GREP_STOP_OFFSET] = reporter->seen_to;
	reporter->pending = reporter->request->after;
	return result ? result : report_line(reporter, file, line);
}

static int take_line(struct reporter *reporter, const fsieve_file *file, fsieve_line *line)
{
	int result;

	if (line->offset != reporter->seen_to) {
		drop_held(reporter);
		reporter->pending = 0;
	}
	reporter->seen_to = line->offset + line->record->size + 1;
	if (line->selected) {
		result = report_selected(reporter, file, line);
	} else if (reporter->pending) {
		reporter->pending--;
		result = report_line(reporter, file, line);
	} else {
		return hold(reporter, line);
	}

	/* As in grep, context stops at a line that is withheld, which may come up once more. */
	if (result || !is_withheld(line))
		return result;
	reporter->pending = 0;
	return hold(reporter, line);
}

static int report_lines(struct reporter *reporter, const fsieve_file *file,
			const struct chunk_position *place, const uint8_t *records, size_t size)
{
	const struct request *request = reporter->request;
	int result = 0;

	for (size_t at = 0, fetched = 0; at < size && !result;) {
		const struct line_record *record = (const void *)(records + at);
		fsieve_line line = { .record = record,
				     .offset = place->offset + record->offset,
				     .number = request->numbered ? place->line + record->number : 0,
				     .selected = record->selected && left_to_select(reporter) };

		at += record_size(record);
		/* Another core may have written them, and each says where the next one is. */
		for (; fetched < size && fetched < at + PREFETCH_BYTES; fetched += CACHE_LINE)
			__builtin_prefetch(records + fetched);
		if (!request->finds_nuls || line.offset < place->binary_from) {
			result = take_line(reporter, file, &line);
		} else if (request->binary == FSIEVE_GREP_SKIP || !left_to_select(reporter)) {
			result = SINK_NEXT_FILE;
		} else if (line.selected) {
			count_selected(reporter, 1);
			mark_withheld(reporter);
			result = SINK_NEXT_FILE;
		}
		if (!result && !left_to_select(reporter) && !reporter->pending)
			result = SINK_NEXT_FILE;
	}
	if (result < 0 || result == SINK_STOP || !reporter->figures[FSIEVE_GREP_COUNT])
		return result;
	return announce(reporter, file, FSIEVE_GREP_PAUSE) ? SINK_STOP : result;
}

static int report_count(struct reporter *reporter, const struct chunk_position *place,
			const uint64_t *records)
{
	const uint64_t left = left_to_select(reporter);

	if (is_skipped_as_binary(reporter->request, place))
		return SINK_NEXT_FILE;
	count_selected(reporter, records[0] < left ? records[0] : left);
	if (records[0] < left)
		return 0;
	reporter->figures[FSIEVE_GREP_STOP_OFFSET] = place->offset + records[left];
	return SINK_NEXT_FILE;
}

void report_begin(struct reporter *reporter)
{
	for (int figure = FSIEVE_GREP_COUNT; figure <= FSIEVE_GREP_STOP_OFFSET; figure++)
		reporter->figures[figure] = 0;
	reporter->reported_to = reporter->seen_to = POSITION_UNKNOWN;
}

int report_records(struct reporter *reporter, const fsieve_file *file,
		   const struct chunk_position *place, const void *records, size_t size)
{
	if (reporter->request->detail == FSIEVE_GREP_COUNTS)
		return report_count(reporter, place, records);
	return report_lines(reporter, file, place, records, size);
}

int report_end(struct reporter *reporter, const fsieve_file *file)
{
	if (reporter->stopped_by)
		return SINK_STOP;
	if (!reporter->every_file && !reporter->figures[FSIEVE_GREP_COUNT])
		return 0;
	return announce(reporter, file, FSIEVE_GREP_FILE_END);
}

const char *fsieve_line_text(const fsieve_line *line, size_t *size)
{
	*size = record_text_size(line->record);
	return (const char *)(record_spans(line->record) + line->record->span_count);
}

uint64_t fsieve_line_number(const fsieve_line *line)
{
	return line->number;
}

uint64_t fsieve_line_offset(const fsieve_line *line)
{
	return line->offset + record_part(line->record).start;
}

bool fsieve_line_time(const fsieve_line *line, int64_t *seconds, uint32_t *nanoseconds)
{
	if (!line->record->has_time || !instant_before(INSTANT_MIN, *record_time(line->record)))
		return false;
	*seconds = record_time(line->record)->seconds;
	*nanoseconds = record_time(line->record)->nanos;
	return true;
}

bool fsieve_line_has_end(const fsieve_line *line)
{
	return line->record->has_end;
}

bool fsieve_line_is_selected(const fsieve_line *line)
{
	return line->selected;
}

bool fsieve_line_span(const fsieve_line *line, size_t position, size_t *start, size_t *end)
{
	if (!line->has_spans || position >= line->record->span_count)
		return false;

	const size_t skipped = record_part(line->record).start;

	*start = record_spans(line->record)[position].start - skipped;
	*end = record_spans(line->record)[position].end - skipped;
	return true;
}
