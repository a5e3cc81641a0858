#include "match/deliver.h"

#include <errno.h>

struct fsieve_line {
	const struct line_note *note;
	uint64_t offset, number;
	bool selected, has_spans;
};

void deliverer_release(struct deliverer *deliverer)
{
	buffer_release(&deliverer->held);
}

static int heed(struct deliverer *deliverer, int result)
{
	deliverer->stopped_by = result;
	return result ? SINK_STOP : 0;
}

static int announce(struct deliverer *deliverer, const fsieve_file *file,
		    enum fsieve_grep_event event)
{
	const struct listeners *listeners = deliverer->listeners;

	if (!listeners->event)
		return 0;
	return heed(deliverer, listeners->event(listeners->event_context, file, event));
}

static void drop_held(struct deliverer *deliverer)
{
	deliverer->held.size = deliverer->held_from = 0;
	deliverer->held_count = 0;
}

static const struct line_note *held_at(const struct deliverer *deliverer, size_t at)
{
	return (const void *)(deliverer->held.data + at);
}

static int hold(struct deliverer *deliverer, const fsieve_line *line)
{
	struct buffer *held = &deliverer->held;

	if (!deliverer->request->before)
		return 0;
	if (deliverer->held_count == deliverer->request->before) {
		deliverer->held_from += note_size(held_at(deliverer, deliverer->held_from));
		deliverer->held_count--;
	}
	if (deliverer->held_from > held->size / 2) {
		held->size -= deliverer->held_from;
		memmove(held->data, held->data + deliverer->held_from, held->size);
		deliverer->held_from = 0;
	}

	struct line_note *copy = buffer_grow(held, note_size(line->note));

	if (!copy)
		return -ENOMEM;
	memcpy(copy, line->note, note_size(line->note));
	copy->offset = line->offset;
	copy->number = line->number;
	deliverer->held_count++;
	return 0;
}

static void note_withheld(struct deliverer *deliverer)
{
	deliverer->figures[FSIEVE_GREP_WITHHELD] =
		deliverer->request->binary == FSIEVE_GREP_WITHHOLD;
}

static bool is_withheld(const fsieve_line *line)
{
	return line->note->badly_encoded && !line->note->span_count;
}

static int report(struct deliverer *deliverer, const fsieve_file *file, fsieve_line *line)
{
	const struct listeners *listeners = deliverer->listeners;

	/* A line that matches but comes after the last that -m allows is plain context. */
	line->has_spans = line->selected != deliverer->request->inverted;
	if (line->note->badly_encoded)
		note_withheld(deliverer);
	if (is_withheld(line))
		return 0;
	deliverer->reported_to = line->offset + line->note->size + 1;
	if (!listeners->line)
		return 0;
	return heed(deliverer, listeners->line(listeners->line_context, file, line));
}

static void count_selected(struct deliverer *deliverer, uint64_t count)
{
	deliverer->figures[FSIEVE_GREP_COUNT] += count;
	deliverer->figures[FSIEVE_GREP_TOTAL] += count;
}

static uint64_t left_to_select(const struct deliverer *deliverer)
{
	return deliverer->request->max_count - deliverer->figures[FSIEVE_GREP_COUNT];
}

static int report_selected(struct deliverer *deliverer, const fsieve_file *file, fsieve_line *line)
{
	const uint64_t start = deliverer->held_count
				       ? held_at(deliverer, deliverer->held_from)->offset
				       : line->offset;
	int result =
		start == deliverer->reported_to ? 0 : announce(deliverer, file, FSIEVE_GREP_GROUP);

	for (size_t at = deliverer->held_from; at < deliverer->held.size && !result;
	     at += note_size(held_at(deliverer, at))) {
		const struct line_note *note = held_at(deliverer, at);

		result = report(deliverer, file,
				&(fsieve_line){ note, note->offset, note->number, false, false });
	}
	drop_held(deliverer);
	count_selected(deliverer, 1);
	if (!left_to_select(deliverer))
		deliverer->figures[FSIEVE_GREP_STOP_OFFSET] = deliverer->noted_to;
	deliverer->pending = deliverer->request->after;
	return result ? result : report(deliverer, file, line);
}

static int take_line(struct deliverer *deliverer, const fsieve_file *file, fsieve_line *line)
{
	int result;

	if (line->offset != deliverer->noted_to) {
		drop_held(deliverer);
		deliverer->pending = 0;
	}
	deliverer->noted_to = line->offset + line->note->size + 1;
	if (line->selected) {
		result = report_selected(deliverer, file, line);
	} else if (deliverer->pending) {
		deliverer->pending--;
		result = report(deliverer, file, line);
	} else {
		return hold(deliverer, line);
	}

	/* As in grep, context stops at a line that is withheld, which may come up once more. */
	if (result || !is_withheld(line))
		return result;
	deliverer->pending = 0;
	return hold(deliverer, line);
}

static int deliver_lines(struct deliverer *deliverer, const fsieve_file *file,
			 const struct chunk_position *place, const uint8_t *notes, size_t size)
{
	const struct request *request = deliverer->request;
	int result = 0;

	for (size_t at = 0; at < size && !result;) {
		const struct line_note *note = (const void *)(notes + at);
		fsieve_line line = { .note = note,
				     .offset = place->offset + note->offset,
				     .number = request->numbered ? place->line + note->number : 0,
				     .selected = note->selected && left_to_select(deliverer) };

		at += note_size(note);
		if (!request->finds_nuls || line.offset < place->binary_from) {
			result = take_line(deliverer, file, &line);
		} else if (request->binary == FSIEVE_GREP_SKIP || !left_to_select(deliverer)) {
			result = SINK_NEXT_FILE;
		} else if (line.selected) {
			count_selected(deliverer, 1);
			note_withheld(deliverer);
			result = SINK_NEXT_FILE;
		}
		if (!result && !left_to_select(deliverer) && !deliverer->pending)
			result = SINK_NEXT_FILE;
	}
	if (result < 0 || result == SINK_STOP || !deliverer->figures[FSIEVE_GREP_COUNT])
		return result;
	return announce(deliverer, file, FSIEVE_GREP_PAUSE) ? SINK_STOP : result;
}

static int deliver_count(struct deliverer *deliverer, const struct chunk_position *place,
			 const uint64_t *notes)
{
	const struct request *request = deliverer->request;
	const uint64_t left = left_to_select(deliverer);

	if (request->finds_nuls && request->binary == FSIEVE_GREP_SKIP &&
	    place->binary_from <= place->offset)
		return SINK_NEXT_FILE;
	count_selected(deliverer, notes[0] < left ? notes[0] : left);
	if (notes[0] < left)
		return 0;
	deliverer->figures[FSIEVE_GREP_STOP_OFFSET] = place->offset + notes[left];
	return SINK_NEXT_FILE;
}

void deliver_begin(struct deliverer *deliverer)
{
	for (int figure = FSIEVE_GREP_COUNT; figure <= FSIEVE_GREP_STOP_OFFSET; figure++)
		deliverer->figures[figure] = 0;
	deliverer->reported_to = deliverer->noted_to = POSITION_UNKNOWN;
}

int deliver_notes(struct deliverer *deliverer, const fsieve_file *file,
		  const struct chunk_position *place, const void *notes, size_t size)
{
	if (deliverer->request->detail == FSIEVE_GREP_COUNTS)
		return deliver_count(deliverer, place, notes);
	return deliver_lines(deliverer, file, place, notes, size);
}

int deliver_end(struct deliverer *deliverer, const fsieve_file *file)
{
	if (deliverer->stopped_by)
		return SINK_STOP;
	if (!deliverer->every_file && !deliverer->figures[FSIEVE_GREP_COUNT])
		return 0;
	return announce(deliverer, file, FSIEVE_GREP_FILE_END);
}

const char *fsieve_line_text(const fsieve_line *line, size_t *size)
{
	*size = line->note->size;
	return (const char *)(note_spans(line->note) + line->note->span_count);
}

uint64_t fsieve_line_number(const fsieve_line *line)
{
	return line->number;
}

uint64_t fsieve_line_offset(const fsieve_line *line)
{
	return line->offset;
}

bool fsieve_line_is_selected(const fsieve_line *line)
{
	return line->selected;
}

bool fsieve_line_span(const fsieve_line *line, size_t position, size_t *start, size_t *end)
{
	if (!line->has_spans || position >= line->note->span_count)
		return false;
	*start = note_spans(line->note)[position].start;
	*end = note_spans(line->note)[position].end;
	return true;
}
