/* A file's bytes on their way to a decoder, with as much look-ahead as it asks for. */
#ifndef LIB_DECODE_INPUT_BUFFER_H
#define LIB_DECODE_INPUT_BUFFER_H

#include "decode/bytes.h"
#include "decode/decode_input.h"
#include "format/buffer.h"

struct input_buffer {
	struct decode_input from;
	struct bytes unread; /* in `buffer`; asking for more may move it */
	struct buffer buffer;
	uint64_t fetched; /* the file offset at which `unread` ends */
	bool ended;
	int error; /* why it ended, if not at the end of the file */
};

/* A zeroed struct may be started, and started again. */
void input_start(struct input_buffer *input, const struct decode_input *from, uint64_t offset);
void input_release(struct input_buffer *input);

/* Lengthens `unread`; false once the input has ended. */
bool input_fill(struct input_buffer *input);
/* Whether `unread` could be made this long. */
bool input_ensure(struct input_buffer *input, size_t size);
/* Whether more, or the end, arrives within this time. Only a stream can say no. */
bool input_ready(const struct input_buffer *input, int milliseconds);

/* Gives the next bytes, up to `size`: in place if some are unread, else read into `output`. */
struct bytes input_take(struct input_buffer *input, uint8_t *output, size_t size);

/* The unread bytes up to the next round file offset, for a library that finds damage sooner or
 * later with how its input is cut. A stream gives those that have arrived. */
struct bytes input_slice(struct input_buffer *input);

/* How many bytes of a hole can be left out. It is not 0 only well inside one, where all that a
 * decoder still holds is zeros too, so that it makes no difference which of them are left out. */
uint64_t input_hole(const struct input_buffer *input);

static inline void input_skip_hole(struct input_buffer *input, uint64_t size)
{
	input->fetched += size;
}

static inline uint64_t input_offset(const struct input_buffer *input)
{
	return input->fetched - input->unread.size;
}

/* The error of a decoder that needs more than there is. */
int input_short_read_error(const struct input_buffer *input);

#endif
