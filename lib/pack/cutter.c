#include "pack/cutter.h"

#include "source/magic.h"

#include <fsieve/pack.h>

#include <string.h>

int cutter_open(struct cutter *cutter, int fd)
{
	unpack_open(&cutter->unpack, &(struct decode_input){ .fd = fd, .stream = true });
	return buffer_reserve(&cutter->room, CODEC_ROOM);
}

void cutter_release(struct cutter *cutter)
{
	unpack_release(&cutter->unpack);
	buffer_release(&cutter->room);
	buffer_release(&cutter->rest);
}

/* Falls short of `size` only at the end. */
static int fill(struct cutter *cutter, struct buffer *text, size_t size)
{
	struct span *bytes = &cutter->bytes;

	while (text->size < size) {
		const size_t wanted = size - text->size;
		const size_t part = wanted < bytes->size ? wanted : bytes->size;

		if (part) {
			const int error = buffer_append(text, bytes->data, part);

			if (error)
				return error;
			span_skip(bytes, part);
		} else if (cutter->status < 0 || cutter->status == UNPACK_END) {
			return cutter->status < 0 ? cutter->status : 0;
		} else {
			cutter->status = unpack_next(&cutter->unpack, cutter->room.data, bytes);
		}
	}
	return 0;
}

/* Where the line ends whose newline byte is at `at`, or 0 if that byte is part of something else.
 * Frames of UTF-16 start at even offsets. */
static size_t line_end(const struct cutter *cutter, const struct buffer *text, size_t at)
{
	if (!encoding_is_utf16(cutter->encoding))
		return at + 1;
	const size_t end = (at | 1) + 1;
	const size_t low_byte = cutter->encoding == ENCODING_UTF16BE_MARK;

	return at % 2 == low_byte && end <= text->size && text->data[at ^ 1] == 0 ? end : 0;
}

static size_t last_line_end(const struct cutter *cutter, const struct buffer *text, size_t size)
{
	size_t end = 0;

	for (const uint8_t *found; !end && (found = memrchr(text->data, '\n', size));) {
		size = (size_t)(found - text->data);
		end = line_end(cutter, text, size);
	}
	return end;
}

static size_t first_line_end(const struct cutter *cutter, const struct buffer *text, size_t from)
{
	size_t end = 0;

	for (const uint8_t *found;
	     !end && (found = memchr(text->data + from, '\n', text->size - from)); from++) {
		from = (size_t)(found - text->data);
		end = line_end(cutter, text, from);
	}
	return end;
}

/* Lengthens a text with no line end in its first `step` bytes until it has one. */
static int end_long_line(struct cutter *cutter, struct buffer *text, size_t step, size_t *end)
{
	for (size_t size = step;;) {
		const size_t from = size - 1, room = FSIEVE_PACK_FRAME_SIZE_MAX - size;

		size += step < room ? step : room;
		const int error = fill(cutter, text, size);

		*end = first_line_end(cutter, text, from);
		if (error || *end)
			return error;
		if (text->size < size || !room) {
			*end = text->size;
			return 0;
		}
	}
}

int cutter_next(struct cutter *cutter, size_t size, struct buffer *text)
{
	const struct buffer spare = { text->data, 0, text->capacity };
	bool unsure;

	*text = cutter->rest;
	cutter->rest = spare;
	int error = fill(cutter, text, size < MARK_SNIFF_BYTES ? MARK_SNIFF_BYTES : size);

	if (error || text->size < size)
		return error;
	if (!cutter->started)
		cutter->encoding = magic_encoding(text->data, text->size, &unsure);
	cutter->started = true;
	size_t end = last_line_end(cutter, text, size);

	if (!end)
		error = end_long_line(cutter, text, size, &end);
	if (!error)
		error = buffer_append(&cutter->rest, text->data + end, text->size - end);
	text->size = end;
	return error;
}
