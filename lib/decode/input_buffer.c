#include "decode/input_buffer.h"

#include "format/full_io.h"

#include <fsieve/error.h>

#include <errno.h>
#include <string.h>
#include <sys/param.h>

enum {
	READ_SIZE = 64 * 1024,
	SLICE_SIZE = 16 * 1024,
	KEPT_MAX = 8 * 1024 * 1024,
	/* Read at each end of a hole: more than the buffers of a plain file's decoder hold. */
	HOLE_EDGE = 1024 * 1024
};

void input_start(struct input_buffer *input, const struct decode_input *from, uint64_t offset)
{
	if (input->buffer.capacity > KEPT_MAX)
		buffer_release(&input->buffer);
	*input = (struct input_buffer){ .from = *from, .buffer = input->buffer, .fetched = offset };
}

void input_release(struct input_buffer *input)
{
	buffer_release(&input->buffer);
}

bool input_ready(const struct input_buffer *input, int milliseconds)
{
	const struct decode_input *from = &input->from;

	return !from->source || input->ended || input->fetched < from->head_size ||
	       byte_source_wait(from->source, milliseconds);
}

static size_t fetch(struct input_buffer *input, uint8_t *to, size_t size)
{
	const struct decode_input *from = &input->from;
	size_t got = 0;

	if (input->ended)
		return 0;
	if (input->fetched < from->head_size) {
		const size_t left = from->head_size - (size_t)input->fetched;

		got = left < size ? left : size;
		memcpy(to, (const uint8_t *)from->head + input->fetched, got);
	} else if (from->source) {
		const ssize_t result =
			byte_source_read_some(from->source, to, size, input->fetched);

		if (result < 0)
			input->error = (int)result;
		else
			got = (size_t)result;
	}
	input->fetched += got;
	input->ended = got == 0;
	return got;
}

static bool fill(struct input_buffer *input, size_t size)
{
	const struct bytes unread = input->unread;

	if (input->ended)
		return false;

	uint8_t *const kept =
		io_make_room(&input->buffer, unread.data, unread.size, input_offset(input), size);

	if (!kept) {
		input->error = -ENOMEM;
		input->ended = true;
		return false;
	}
	input->unread =
		(struct bytes){ kept, unread.size + fetch(input, kept + unread.size, size) };
	return input->unread.size > unread.size;
}

bool input_fill(struct input_buffer *input)
{
	return fill(input, READ_SIZE);
}

bool input_ensure(struct input_buffer *input, size_t size)
{
	while (input->unread.size < size)
		if (!fill(input, roundup(size - input->unread.size, (size_t)READ_SIZE)))
			return false;
	return true;
}

struct bytes input_take(struct input_buffer *input, uint8_t *output, size_t size)
{
	struct bytes taken = input->unread;

	if (!taken.size)
		return (struct bytes){ output, fetch(input, output, size) };
	if (taken.size > size)
		taken.size = size;
	bytes_skip(&input->unread, taken.size);
	return taken;
}

struct bytes input_slice(struct input_buffer *input)
{
	const size_t size = SLICE_SIZE - input_offset(input) % SLICE_SIZE;

	if (!decode_input_is_stream(&input->from))
		input_ensure(input, size);
	return (struct bytes){ input->unread.data,
			       size < input->unread.size ? size : input->unread.size };
}

uint64_t input_hole(const struct input_buffer *input)
{
	if (!input->from.source || input->ended || input->fetched < HOLE_EDGE)
		return 0;

	const uint64_t end = byte_source_next_data(input->from.source, input->fetched - HOLE_EDGE);

	return end > input->fetched + HOLE_EDGE ? end - input->fetched - HOLE_EDGE : 0;
}

int input_short_read_error(const struct input_buffer *input)
{
	return input->error ? input->error : FSIEVE_E_COMPRESSED_TRUNCATED;
}
