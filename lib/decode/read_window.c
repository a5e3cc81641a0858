#include "decode/read_window.h"

#include "format/content_hash.h"
#include "format/full_io.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

enum {
	STEP = 256 << 10, /* what is read stays in the second-level cache until it is used */
	OVERRUN = 4096,	  /* read past a loose end, in the hope of a line end there */
	/* Fresh pages are dear, so the first few ranges are decoded in smaller steps. */
	SMALL_STEP = HOLE_MARGIN,
	SMALL_STEPS_UNTIL = 4 << 20
};

const uint8_t *first_line_end(const uint8_t *text, size_t size, unsigned ends)
{
	const uint8_t *newline = ends & ENDS_NEWLINE ? memchr(text, '\n', size) : NULL;
	const uint8_t *nul =
		ends & ENDS_NUL ? memchr(text, 0, newline ? (size_t)(newline - text) : size) : NULL;

	return nul ? nul : newline;
}

const uint8_t *last_line_end(const uint8_t *text, size_t size, unsigned ends)
{
	const uint8_t *newline = ends & ENDS_NEWLINE ? memrchr(text, '\n', size) : NULL;
	const size_t from = newline ? (size_t)(newline - text) : 0;
	const uint8_t *nul = ends & ENDS_NUL ? memrchr(text + from, 0, size - from) : NULL;

	return nul ? nul : newline;
}

void read_window_start(struct read_window *window, const struct text_source *from,
		       const struct bounds *bounds)
{
	window->from = *from;
	window->bounds = *bounds;
	if (!from->decoder)
		window->from.position = bounds->start;
	window->text = window->buffer.data;
	window->size = 0;
	window->offset = window->from.position;
	window->last = false;
	window->error = 0;
}

void read_window_release(struct read_window *window)
{
	buffer_release(&window->buffer);
	window->text = NULL;
	window->size = 0;
}

static bool is_stream(const struct text_source *from)
{
	return from->source && from->source->is_stream;
}

static ssize_t read_plain(const struct text_source *from, uint8_t *to, size_t size)
{
	if (!from->reader || is_stream(from))
		return byte_source_read_some(from->source, to, size, from->position);

	struct read_request request = {
		.source = from->source, .offset = from->position, .buffer = to, .size = size
	};
	const int error = batch_reader_read(from->reader, &request, 1);

	return error ? error : request.result;
}

/* Fills the room unless the text ends first, or is a stream. */
static size_t read_text(struct read_window *window, uint8_t *to, size_t room)
{
	struct text_source *from = &window->from;
	size_t size = 0, got = 0;

	do {
		if (from->decoder) {
			window->error = decoder_read(from->decoder, to + size, room - size, &got);
		} else {
			const ssize_t result = read_plain(from, to + size, room - size);

			window->error = result < 0 ? (int)result : 0;
			got = (size_t)result;
		}
		window->last = window->error || !got;
		if (!window->last) {
			size += got;
			from->position += got;
		}
	} while (!window->last && size < room && !is_stream(from));
	return size;
}

static size_t next_step(const struct read_window *window)
{
	const struct bounds *bounds = &window->bounds;
	const uint64_t position = window->from.position;
	const bool is_small = window->from.decoder && bounds->end != TEXT_END &&
			      window->total < SMALL_STEPS_UNTIL;
	uint64_t step = is_small ? SMALL_STEP : STEP;

	if (bounds->loose_end != TEXT_END && position <= bounds->loose_end &&
	    bounds->loose_end - position < step)
		step = bounds->loose_end - position + OVERRUN;
	if (position < bounds->start && bounds->start - position < step)
		step = bounds->start - position;
	return (size_t)(bounds->end - position < step ? bounds->end - position : step);
}

void read_window_drop(struct read_window *window, size_t size)
{
	if (!size)
		return; /* the text may be NULL */
	window->text += size;
	window->size -= size;
	window->offset += size;
}

int read_window_hand_over(struct read_window *window, size_t size, struct read_window *to)
{
	struct buffer other = to->buffer;
	const size_t left = window->size - size;
	uint8_t *rest = io_make_room(&other, NULL, 0, window->offset + size, left);

	if (!rest)
		return -ENOMEM;
	memcpy(rest, window->text + size, left);
	*to = *window;
	to->size = size;
	read_window_drop(window, size);
	window->text = rest;
	window->buffer = other;
	return 0;
}

uint64_t read_window_hole(const struct read_window *window)
{
	const struct text_source *from = &window->from;

	if (window->last || window->size < HOLE_MARGIN ||
	    !is_all_zeros(window->text + window->size - HOLE_MARGIN, HOLE_MARGIN))
		return 0;

	uint64_t end = from->decoder ? from->position + decoder_hole(from->decoder)
				     : byte_source_next_data(from->source, from->position);

	end = MIN(end, window->bounds.end);
	if (window->ends & ENDS_NUL)
		end = MIN(end, window->bounds.loose_end);
	return end > from->position + HOLE_MARGIN ? end - from->position - HOLE_MARGIN : 0;
}

void read_window_skip(struct read_window *window, uint64_t zeros)
{
	read_window_drop(window, window->size);
	window->offset += zeros;
	window->from.position += zeros;
	if (window->from.decoder && zeros)
		decoder_skip_hole(window->from.decoder, zeros);
}

static void find_start(struct read_window *window)
{
	const uint8_t *end = first_line_end(window->text, window->size, window->ends);

	if (end)
		read_window_drop(window, (size_t)(end - window->text) + 1);
	else
		read_window_skip(window, read_window_hole(window));
	window->bounds.loose_start = !end;
	/* No line starts in this range, so an earlier one has it all. */
	if (window->offset > window->bounds.loose_end) {
		window->size = 0;
		window->last = true;
	}
}

/* Only the last `fresh` bytes have not been looked at. */
static void find_end(struct read_window *window, size_t fresh)
{
	const uint64_t loose_end = window->bounds.loose_end;
	size_t from = fresh < window->size ? window->size - fresh : 0;

	if (loose_end >= window->offset + window->size)
		return;
	if (loose_end > window->offset + from)
		from = (size_t)(loose_end - window->offset);

	const uint8_t *end = first_line_end(window->text + from, window->size - from, window->ends);

	if (!end)
		return;
	window->size = (size_t)(end - window->text) + 1;
	window->last = true;
	window->error = 0; /* it lies in the next range */
}

void read_window_slide(struct read_window *window, size_t used)
{
	read_window_drop(window, used);
	while (!window->last) {
		const size_t step = next_step(window);

		window->text = io_make_room(&window->buffer, window->text, window->size,
					    window->offset, step + READ_WINDOW_SLACK);
		if (!window->text) {
			window->text = window->buffer.data;
			window->size = 0;
			window->last = true;
			window->error = -ENOMEM;
			return;
		}
		const size_t got = step ? read_text(window, window->text + window->size, step) : 0;

		window->size += got;
		window->total += got;
		window->last |= window->from.position == window->bounds.end;
		if (window->from.position <= window->bounds.start) {
			read_window_drop(window, window->size);
			continue;
		}
		if (window->bounds.loose_start)
			find_start(window);
		if (!window->size)
			continue;
		find_end(window, got);
		return;
	}
}
