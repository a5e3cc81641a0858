/*
 * The LZW of compress(1). libarchive reads it too, but drops the text that precedes damage, and
 * undoes compress inside compress by itself, out of reach of the limits on layers.
 *
 * Codes grow from 9 bits wide. They come in groups of eight, and the rest of a group is unused when
 * the width changes. There is no end mark and no checksum.
 */
#include "decode/codec.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	HEADER_SIZE = 3,
	WIDTH_MASK = 0x1f,
	HAS_CLEAR = 0x80,
	WIDTH_MIN = 9,
	WIDTH_MAX = 16,
	CODES = 1 << WIDTH_MAX, /* no string is as long as this */
	LITERALS = 256,
	CLEAR = 256,
	NO_CODE = CODES
};

/* An earlier string and one more byte. */
struct string {
	uint16_t prefix, length;
	uint8_t first, last;
};

struct lzw {
	unsigned width, width_max;
	bool has_clear;
	unsigned next_code, last_code;
	uint8_t group[WIDTH_MAX + 2];
	unsigned group_bit, group_bits; /* used, and in all */
	struct string strings[CODES];
};

static int lzw_start(void **state, struct input_buffer *input)
{
	if (!*state)
		*state = calloc(1, sizeof(struct lzw));
	struct lzw *lzw = *state;

	if (!lzw)
		return -ENOMEM;
	if (!input_ensure(input, HEADER_SIZE))
		return input_short_read_error(input);
	lzw->width_max = input->unread.data[2] & WIDTH_MASK;
	lzw->has_clear = input->unread.data[2] & HAS_CLEAR;
	bytes_skip(&input->unread, HEADER_SIZE);
	lzw->width = WIDTH_MIN;
	lzw->next_code = LITERALS + (unsigned)lzw->has_clear;
	lzw->last_code = NO_CODE;
	lzw->group_bit = lzw->group_bits = 0;
	for (unsigned i = 0; i < LITERALS; i++)
		lzw->strings[i] = (struct string){ 0, 1, (uint8_t)i, (uint8_t)i };
	return lzw->width_max <= WIDTH_MAX ? 0 : FSIEVE_E_COMPRESSED_DAMAGED;
}

static void set_width(struct lzw *lzw, unsigned width)
{
	lzw->width = width;
	lzw->group_bit = lzw->group_bits;
}

static bool has_code(const struct lzw *lzw)
{
	return lzw->group_bit + lzw->width <= lzw->group_bits;
}

/* Gives the end of the frame, or an error, where no code is left. */
static int read_group(struct lzw *lzw, struct input_buffer *input)
{
	input_ensure(input, lzw->width);

	const size_t size = MIN(lzw->width, input->unread.size);

	memcpy(lzw->group, input->unread.data, size);
	bytes_skip(&input->unread, size);
	lzw->group_bit = 0;
	lzw->group_bits = 8 * (unsigned)size;
	if (has_code(lzw))
		return 0;
	return size ? input_short_read_error(input) : CODEC_FRAME_END;
}

static unsigned take_code(struct lzw *lzw)
{
	const uint8_t *at = lzw->group + lzw->group_bit / 8;
	const unsigned bits =
		(at[0] | (unsigned)at[1] << 8 | (unsigned)at[2] << 16) >> lzw->group_bit % 8;

	lzw->group_bit += lzw->width;
	return bits & ((1U << lzw->width) - 1);
}

/* Adds the last string followed by the first byte of this one, which may be the one that is added.
 * False if the code has no string. */
static bool learn(struct lzw *lzw, unsigned code)
{
	if (lzw->last_code == NO_CODE)
		return code < LITERALS;
	if (lzw->next_code >> lzw->width_max)
		return code < lzw->next_code;
	if (code > lzw->next_code)
		return false;

	const struct string last = lzw->strings[lzw->last_code];

	lzw->strings[lzw->next_code] =
		(struct string){ (uint16_t)lzw->last_code, (uint16_t)(last.length + 1), last.first,
				 code == lzw->next_code ? last.first : lzw->strings[code].first };
	/* As in compress itself, a limit of 9 bits lets them grow once all the same. */
	if (++lzw->next_code >> lzw->width &&
	    (lzw->width < lzw->width_max || lzw->width == WIDTH_MIN))
		set_width(lzw, lzw->width + 1);
	return true;
}

static size_t write_string(const struct lzw *lzw, unsigned code, uint8_t *to)
{
	const size_t length = lzw->strings[code].length;

	for (size_t i = length; i--; code = lzw->strings[code].prefix)
		to[i] = lzw->strings[code].last;
	return length;
}

static int lzw_step(void *state, struct input_buffer *input, uint8_t *output, struct bytes *text)
{
	struct lzw *lzw = state;

	for (*text = (struct bytes){ output, 0 }; text->size <= CODEC_OUTPUT_SIZE - CODES;) {
		if (!has_code(lzw) && text->size && input->unread.size < lzw->width)
			break;

		const int status = has_code(lzw) ? 0 : read_group(lzw, input);

		if (status)
			return status;

		const unsigned code = take_code(lzw);

		if (code == CLEAR && lzw->has_clear) {
			lzw->next_code = CLEAR + 1;
			lzw->last_code = NO_CODE;
			set_width(lzw, WIDTH_MIN);
			continue;
		}
		if (!learn(lzw, code))
			return FSIEVE_E_COMPRESSED_DAMAGED;
		text->size += write_string(lzw, code, output + text->size);
		lzw->last_code = code;
	}
	return 0;
}

const struct codec lzw_codec = { .start = lzw_start, .step = lzw_step, .free = free };
