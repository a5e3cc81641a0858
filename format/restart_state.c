#include "format/restart_state.h"

#include "format/little_endian.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum {
	AT_CARRY_SIZE = 0,
	AT_CARRY = 1,
	AT_BIT_COUNT = 4,
	AT_BITS = 5,
	AT_CRC = 6,
	AT_LENGTH = 10,
	AT_WINDOW_SIZE = 14,
	AT_SPAN_COUNT = 16,
	AT_FRAMES = 18,

	AT_BLOCK_FLAGS = 5,
	AT_BLOCK_CRC = 7,
	BLOCK_STATE_SIZE = 11,

	SPAN_MAX = 255,
	SPANS_MAX = DEFLATE_WINDOW + 2,
	LEVEL = 6
};

/* A window with its unused bytes taken out. The spans are the lengths of its unused and its used
 * parts, in turn. */
struct sparse_window {
	size_t span_count, byte_count;
	uint8_t spans[SPANS_MAX];
	uint8_t bytes[DEFLATE_WINDOW];
};

static void drop_unused(struct sparse_window *sparse, const uint8_t *window, const uint8_t *used,
			size_t size)
{
	sparse->span_count = sparse->byte_count = 0;
	for (size_t at = 0; at < size;) {
		const bool keep = sparse->span_count % 2;
		size_t span = 0;

		while (span < SPAN_MAX && at + span < size && (used[at + span] != 0) == keep)
			span++;
		if (keep) {
			memcpy(sparse->bytes + sparse->byte_count, window + at, span);
			sparse->byte_count += span;
		}
		sparse->spans[sparse->span_count++] = (uint8_t)span;
		at += span;
	}
}

static int restore_window(struct deflate_place *place, const uint8_t *spans, size_t span_count,
			  const uint8_t *bytes, size_t byte_count)
{
	size_t at = 0;

	memset(place->window, 0, place->window_size);
	for (size_t i = 0; i < span_count; at += spans[i++]) {
		if (spans[i] > place->window_size - at || (i % 2 && spans[i] > byte_count))
			return FSIEVE_E_BAD_RESTART;
		if (i % 2) {
			memcpy(place->window + at, bytes, spans[i]);
			bytes += spans[i];
			byte_count -= spans[i];
		}
	}
	return at == place->window_size && byte_count == 0 ? 0 : FSIEVE_E_BAD_RESTART;
}

static int append_frame(struct buffer *out, const uint8_t *data, size_t size)
{
	const size_t bound = ZSTD_compressBound(size);

	if (buffer_reserve(out, bound))
		return -ENOMEM;
	const size_t written = ZSTD_compress(out->data + out->size, bound, data, size, LEVEL);

	if (ZSTD_isError(written))
		return -ENOMEM;
	out->size += written;
	return 0;
}

static int write_place(struct buffer *out, const struct deflate_place *place, const uint8_t *used)
{
	struct sparse_window *sparse = malloc(sizeof *sparse);

	if (!sparse)
		return -ENOMEM;
	drop_unused(sparse, place->window, used, place->window_size);
	out->data[AT_BIT_COUNT] = place->bit_count;
	out->data[AT_BITS] = place->bits;
	le32_put(out->data + AT_CRC, place->crc);
	le32_put(out->data + AT_LENGTH, place->length);
	le16_put(out->data + AT_WINDOW_SIZE, (uint16_t)place->window_size);
	le16_put(out->data + AT_SPAN_COUNT, (uint16_t)sparse->span_count);

	int error = append_frame(out, sparse->spans, sparse->span_count);

	if (!error)
		error = append_frame(out, sparse->bytes, sparse->byte_count);
	free(sparse);
	return error;
}

static int start_state(struct buffer *out, const struct utf16_carry *carry, size_t size)
{
	out->size = 0;
	if (!buffer_grow(out, size))
		return -ENOMEM;
	memset(out->data, 0, out->size);
	out->data[AT_CARRY_SIZE] = carry->size;
	memcpy(out->data + AT_CARRY, carry->bytes, carry->size);
	return 0;
}

int restart_write(struct buffer *out, const struct utf16_carry *carry,
		  const struct deflate_place *place, const uint8_t *used)
{
	out->size = 0;
	if (!place && !carry->size)
		return 0;
	if (start_state(out, carry, place ? AT_FRAMES : AT_BIT_COUNT))
		return -ENOMEM;
	return place ? write_place(out, place, used) : 0;
}

int restart_write_block(struct buffer *out, const struct utf16_carry *carry,
			const struct block_place *place)
{
	if (start_state(out, carry, BLOCK_STATE_SIZE))
		return -ENOMEM;
	out->data[AT_BIT_COUNT] = place->bit;
	memcpy(out->data + AT_BLOCK_FLAGS, place->flags, sizeof place->flags);
	le32_put(out->data + AT_BLOCK_CRC, place->crc);
	return 0;
}

bool restart_read_block(const void *state, size_t size, struct block_place *place)
{
	const uint8_t *bytes = state;

	if (size != BLOCK_STATE_SIZE)
		return false;
	place->bit = bytes[AT_BIT_COUNT];
	memcpy(place->flags, bytes + AT_BLOCK_FLAGS, sizeof place->flags);
	place->crc = le32_get(bytes + AT_BLOCK_CRC);
	return true;
}

int restart_read(const void *state, size_t size, struct utf16_carry *carry, bool *has_place)
{
	const uint8_t *bytes = state;

	carry->size = 0;
	*has_place = size > AT_FRAMES;
	if (size == 0)
		return 0;

	const bool is_block = size == BLOCK_STATE_SIZE && bytes[AT_BIT_COUNT] <= 7;

	if ((size != AT_BIT_COUNT && !is_block && !*has_place) ||
	    bytes[AT_CARRY_SIZE] > UTF16_CARRY_MAX)
		return FSIEVE_E_BAD_RESTART;
	carry->size = bytes[AT_CARRY_SIZE];
	memcpy(carry->bytes, bytes + AT_CARRY, carry->size);
	return 0;
}

int restart_read_place(const void *state, size_t size, struct deflate_place *place)
{
	const uint8_t *bytes = state;
	const size_t span_count = le16_get(bytes + AT_SPAN_COUNT);

	place->bit_count = bytes[AT_BIT_COUNT];
	place->bits = bytes[AT_BITS];
	place->crc = le32_get(bytes + AT_CRC);
	place->length = le32_get(bytes + AT_LENGTH);
	place->window_size = le16_get(bytes + AT_WINDOW_SIZE);
	if (place->bit_count > 7 || place->bits >> place->bit_count ||
	    place->window_size > DEFLATE_WINDOW)
		return FSIEVE_E_BAD_RESTART;

	const size_t room = span_count + DEFLATE_WINDOW;
	uint8_t *parts = malloc(room);

	if (!parts)
		return -ENOMEM;
	const size_t got = ZSTD_decompress(parts, room, bytes + AT_FRAMES, size - AT_FRAMES);
	int error = FSIEVE_E_BAD_RESTART;

	if (ZSTD_getErrorCode(got) == ZSTD_error_memory_allocation)
		error = -ENOMEM;
	else if (!ZSTD_isError(got) && got >= span_count)
		error = restore_window(place, parts, span_count, parts + span_count,
				       got - span_count);
	free(parts);
	return error;
}
