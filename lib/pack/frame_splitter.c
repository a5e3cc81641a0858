#include "pack/frame_splitter.h"

#include "decode/magic.h"

#include <fsieve/pack.h>

#include <string.h>

int framer_open(struct framer *framer, int fd)
{
	decompressor_open(&framer->decompressor,
			  &(struct decode_input){ .fd = fd, .stream = true });
	return buffer_reserve(&framer->room, CODEC_OUTPUT_SIZE);
}

void framer_release(struct framer *framer)
{
	decompressor_release(&framer->decompressor);
	buffer_release(&framer->room);
	buffer_release(&framer->rest);
}

/* Falls short of `size` only at the end. */
static int fill(struct framer *framer, struct buffer *text, size_t size)
{
	struct bytes *bytes = &framer->bytes;

	while (text->size < size) {
		const size_t wanted = size - text->size;
		const size_t part = wanted < bytes->size ? wanted : bytes->size;

		if (part) {
			const int error = buffer_append(text, bytes->data, part);

			if (error)
				return error;
			bytes_skip(bytes, part);
		} else if (framer->status < 0 || framer->status == DECOMPRESS_END) {
			return framer->status < 0 ? framer->status : 0;
		} else {
			framer->status =
				decompressor_next(&framer->decompressor, framer->room.data, bytes);
		}
	}
	return 0;
}

/* Where the line ends whose newline byte is at `at`, or 0 if that byte is part of something else.
 * Frames of UTF-16 start at even offsets. */
static size_t line_end(const struct framer *framer, const struct buffer *text, size_t at)
{
	if (!encoding_is_utf16(framer->encoding))
		return at + 1;
	const size_t end = (at | 1) + 1;
	const size_t low_byte = framer->encoding == ENCODING_UTF16BE_MARK;

	return at % 2 == low_byte && end <= text->size && text->data[at ^ 1] == 0 ? end : 0;
}

static size_t past_last_line(const struct framer *framer, const struct buffer *text, size_t size)
{
	size_t end = 0;

	for (const uint8_t *found; !end && (found = memrchr(text->data, '\n', size));) {
		size = (size_t)(found - text->data);
		end = line_end(framer, text, size);
	}
	return end;
}

static size_t past_first_line(const struct framer *framer, const struct buffer *text, size_t from)
{
	size_t end = 0;

	for (const uint8_t *found;
	     !end && (found = memchr(text->data + from, '\n', text->size - from)); from++) {
		from = (size_t)(found - text->data);
		end = line_end(framer, text, from);
	}
	return end;
}

/* Lengthens a text with no line end in its first `step` bytes until it has one. */
static int end_long_line(struct framer *framer, struct buffer *text, size_t step, size_t *end)
{
	for (size_t size = step;;) {
		const size_t from = size - 1, room = FSIEVE_PACK_FRAME_SIZE_MAX - size;

		size += step < room ? step : room;
		const int error = fill(framer, text, size);

		*end = past_first_line(framer, text, from);
		if (error || *end)
			return error;
		if (text->size < size || !room) {
			*end = text->size;
			return 0;
		}
	}
}

int framer_next(struct framer *framer, size_t size, struct buffer *text)
{
	const struct buffer spare = { text->data, 0, text->capacity };
	bool unsure;

	*text = framer->rest;
	framer->rest = spare;
	int error = fill(framer, text, size < MARK_SNIFF_BYTES ? MARK_SNIFF_BYTES : size);

	if (error || text->size < size)
		return error;
	if (!framer->started)
		framer->encoding = magic_encoding(text->data, text->size, &unsure);
	framer->started = true;
	size_t end = past_last_line(framer, text, size);

	if (!end)
		error = end_long_line(framer, text, size, &end);
	if (!error)
		error = buffer_append(&framer->rest, text->data + end, text->size - end);
	text->size = end;
	return error;
}
