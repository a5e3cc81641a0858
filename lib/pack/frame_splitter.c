#include "pack/frame_splitter.h"

#include "decode/magic.h"

#include <fsieve/pack.h>

#include <string.h>

int frame_splitter_open(struct frame_splitter *splitter, int fd)
{
	splitter->decompressor.last_format = COMPRESSION_BZIP2;
	decompressor_open(
		&splitter->decompressor,
		&(struct decode_input){ .source = local_file_init(&splitter->input, fd, true) });
	return buffer_reserve(&splitter->room, CODEC_OUTPUT_SIZE);
}

void frame_splitter_release(struct frame_splitter *splitter)
{
	decompressor_release(&splitter->decompressor);
	buffer_release(&splitter->room);
	buffer_release(&splitter->rest);
}

/* Falls short of `size` only at the end. */
static int fill(struct frame_splitter *splitter, struct buffer *text, size_t size)
{
	struct bytes *bytes = &splitter->bytes;

	while (text->size < size) {
		const size_t wanted = size - text->size;
		const size_t part = wanted < bytes->size ? wanted : bytes->size;

		if (part) {
			const int error = buffer_append(text, bytes->data, part);

			if (error)
				return error;
			bytes_skip(bytes, part);
		} else if (splitter->status < 0 || splitter->status == DECOMPRESS_END) {
			return splitter->status < 0 ? splitter->status : 0;
		} else {
			splitter->status = decompressor_next(&splitter->decompressor,
							     splitter->room.data, bytes);
		}
	}
	return 0;
}

/* Where the line ends whose newline byte is at `at`, or 0 if that byte is part of something else.
 * Frames of UTF-16 start at even offsets. */
static size_t line_end(const struct frame_splitter *splitter, const struct buffer *text, size_t at)
{
	if (!encoding_is_utf16(splitter->encoding))
		return at + 1;
	const size_t end = (at | 1) + 1;
	const size_t low_byte = splitter->encoding == ENCODING_UTF16BE_MARK;

	return at % 2 == low_byte && end <= text->size && text->data[at ^ 1] == 0 ? end : 0;
}

static size_t past_last_line(const struct frame_splitter *splitter, const struct buffer *text,
			     size_t size)
{
	size_t end = 0;

	for (const uint8_t *found; !end && (found = memrchr(text->data, '\n', size));) {
		size = (size_t)(found - text->data);
		end = line_end(splitter, text, size);
	}
	return end;
}

static size_t past_first_line(const struct frame_splitter *splitter, const struct buffer *text,
			      size_t from)
{
	size_t end = 0;

	for (const uint8_t *found;
	     !end && (found = memchr(text->data + from, '\n', text->size - from)); from++) {
		from = (size_t)(found - text->data);
		end = line_end(splitter, text, from);
	}
	return end;
}

/* Lengthens a text with no line end in its first `step` bytes until it has one. */
static int end_long_line(struct frame_splitter *splitter, struct buffer *text, size_t step,
			 size_t *end)
{
	for (size_t size = step;;) {
		const size_t from = size - 1, room = FSIEVE_PACK_FRAME_SIZE_MAX - size;

		size += step < room ? step : room;
		const int error = fill(splitter, text, size);

		*end = past_first_line(splitter, text, from);
		if (error || *end)
			return error;
		if (text->size < size || !room) {
			*end = text->size;
			return 0;
		}
	}
}

int frame_splitter_next(struct frame_splitter *splitter, size_t size, struct buffer *text)
{
	const struct buffer spare = { text->data, 0, text->capacity };
	bool unsure;

	*text = splitter->rest;
	splitter->rest = spare;
	int error = fill(splitter, text, size < MARK_SNIFF_BYTES ? MARK_SNIFF_BYTES : size);

	if (error || text->size < size)
		return error;
	if (!splitter->started)
		splitter->encoding = magic_encoding(text->data, text->size, &unsure);
	splitter->started = true;
	size_t end = past_last_line(splitter, text, size);

	if (!end)
		error = end_long_line(splitter, text, size, &end);
	if (!error)
		error = buffer_append(&splitter->rest, text->data + end, text->size - end);
	text->size = end;
	return error;
}
