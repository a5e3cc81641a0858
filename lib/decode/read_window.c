#include "decode/read_window.h"

#include "format/full_io.h"

#include <errno.h>
#include <string.h>

enum {
	STEP = 256 << 10, /* what is read stays in the second-level cache until it is used */
	OVERRUN = 4096	  /* read past a loose end, in the hope of a line end there */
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

void stretch_start(struct stretch *stretch, const struct text_source *source,
		   const struct bounds *bounds)
{
	stretch->source = *source;
	stretch->bounds = *bounds;
	if (!source->decoder)
		stretch->source.position = bounds->start;
	stretch->text = stretch->window.data;
	stretch->size = 0;
	stretch->offset = stretch->source.position;
	stretch->last = false;
	stretch->error = 0;
}

void stretch_release(struct stretch *stretch)
{
	buffer_release(&stretch->window);
	stretch->text = NULL;
	stretch->size = 0;
}

static ssize_t read_plain(const struct text_source *source, uint8_t *to, size_t size)
{
	struct fetch fetch = {
		.fd = source->fd, .offset = source->position, .buffer = to, .size = size
	};

	if (source->stream)
		return io_read_some(source->fd, to, size);
	if (!source->reader)
		return io_read_at(source->fd, to, size, source->position);

	const int error = reader_fetch(source->reader, &fetch, 1);

	return error ? error : fetch.result;
}

/* Fills the room unless the text ends first, or is a stream. */
static size_t read_text(struct stretch *stretch, uint8_t *to, size_t room)
{
	struct text_source *source = &stretch->source;
	size_t size = 0, got = 0;

	do {
		if (source->decoder) {
			stretch->error =
				decoder_read(source->decoder, to + size, room - size, &got);
		} else {
			const ssize_t result = read_plain(source, to + size, room - size);

			stretch->error = result < 0 ? (int)result : 0;
			got = (size_t)result;
		}
		stretch->last = stretch->error || !got;
		if (!stretch->last) {
			size += got;
			source->position += got;
		}
	} while (!stretch->last && size < room && !source->stream);
	return size;
}

static size_t next_step(const struct stretch *stretch)
{
	const struct bounds *bounds = &stretch->bounds;
	const uint64_t position = stretch->source.position;
	uint64_t step = STEP;

	if (bounds->loose_end != TEXT_END && position <= bounds->loose_end &&
	    bounds->loose_end - position < STEP)
		step = bounds->loose_end - position + OVERRUN;
	if (position < bounds->start && bounds->start - position < step)
		step = bounds->start - position;
	return (size_t)(bounds->end - position < step ? bounds->end - position : step);
}

static void drop(struct stretch *stretch, size_t size)
{
	stretch->text += size;
	stretch->size -= size;
	stretch->offset += size;
}

static void find_start(struct stretch *stretch)
{
	const uint8_t *end = first_line_end(stretch->text, stretch->size, stretch->ends);

	drop(stretch, end ? (size_t)(end - stretch->text) + 1 : stretch->size);
	stretch->bounds.loose_start = !end;
	/* No line starts in this stretch, so an earlier one has it all. */
	if (stretch->offset > stretch->bounds.loose_end) {
		stretch->size = 0;
		stretch->last = true;
	}
}

/* Only the last `fresh` bytes have not been looked at. */
static void find_end(struct stretch *stretch, size_t fresh)
{
	const uint64_t loose_end = stretch->bounds.loose_end;
	size_t from = fresh < stretch->size ? stretch->size - fresh : 0;

	if (loose_end >= stretch->offset + stretch->size)
		return;
	if (loose_end > stretch->offset + from)
		from = (size_t)(loose_end - stretch->offset);

	const uint8_t *end =
		first_line_end(stretch->text + from, stretch->size - from, stretch->ends);

	if (!end)
		return;
	stretch->size = (size_t)(end - stretch->text) + 1;
	stretch->last = true;
	stretch->error = 0; /* it lies in the next stretch */
}

void stretch_slide(struct stretch *stretch, size_t used)
{
	if (used)
		drop(stretch, used);
	while (!stretch->last) {
		const size_t step = next_step(stretch);

		stretch->text = io_make_room(&stretch->window, stretch->text, stretch->size,
					     stretch->offset, step + STRETCH_SLACK);
		if (!stretch->text) {
			stretch->text = stretch->window.data;
			stretch->size = 0;
			stretch->last = true;
			stretch->error = -ENOMEM;
			return;
		}
		const size_t got =
			step ? read_text(stretch, stretch->text + stretch->size, step) : 0;

		stretch->size += got;
		stretch->last |= stretch->source.position == stretch->bounds.end;
		if (stretch->source.position <= stretch->bounds.start) {
			drop(stretch, stretch->size);
			continue;
		}
		if (stretch->bounds.loose_start)
			find_start(stretch);
		if (!stretch->size)
			continue;
		find_end(stretch, got);
		return;
	}
}
