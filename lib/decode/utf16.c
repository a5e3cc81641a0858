#include "decode/utf16.h"

#include "decode/utf8.h"
#include "format/little_endian.h"

#include <string.h>

enum {
	HIGH_SURROGATE = 0xd800,
	LOW_SURROGATE = 0xdc00,
	SURROGATE_BITS = 10,
	PAIR_SIZE = 4,
	STRIDE = 16 /* bytes that are tested for ASCII at once */
};

static uint32_t unit_at(const uint8_t *at, bool big_endian)
{
	return (uint32_t)at[big_endian] | (uint32_t)at[!big_endian] << 8;
}

static bool is_surrogate(uint32_t unit, uint32_t kind)
{
	return unit >> SURROGATE_BITS == kind >> SURROGATE_BITS;
}

/* Converts one character, unless its end is missing. */
static bool convert_one(struct bytes *from, bool big_endian, uint8_t **to)
{
	if (from->size < 2)
		return false;
	uint32_t code = unit_at(from->data, big_endian);

	if (is_surrogate(code, HIGH_SURROGATE)) {
		if (from->size < PAIR_SIZE)
			return false;
		const uint32_t low = unit_at(from->data + 2, big_endian);

		if (is_surrogate(low, LOW_SURROGATE)) {
			code = 0x10000 + ((code - HIGH_SURROGATE) << SURROGATE_BITS) +
			       (low - LOW_SURROGATE);
			bytes_skip(from, 2);
		} else {
			code = UTF8_REPLACEMENT;
		}
	} else if (is_surrogate(code, LOW_SURROGATE)) {
		code = UTF8_REPLACEMENT;
	}
	bytes_skip(from, 2);
	*to = utf8_put(*to, code);
	return true;
}

/* The low bytes of four 16-bit lanes whose high bytes are zero. */
static uint32_t narrow(uint64_t lanes)
{
	lanes = (lanes | lanes >> 8) & 0x0000ffff0000ffff;
	return (uint32_t)(lanes | lanes >> 16);
}

static void convert_ascii(struct bytes *from, bool big_endian, uint8_t **to)
{
	const uint64_t other = big_endian ? 0x80ff80ff80ff80ff : 0xff80ff80ff80ff80;
	const unsigned shift = big_endian ? 8 : 0;
	struct bytes rest = *from;
	uint8_t *out = *to;

	for (; rest.size >= STRIDE; bytes_skip(&rest, STRIDE), out += STRIDE / 2) {
		const uint64_t first = le64_get(rest.data), second = le64_get(rest.data + 8);

		if ((first | second) & other)
			break;
		le64_put(out, narrow(first >> shift) | (uint64_t)narrow(second >> shift) << 32);
	}
	*from = rest;
	*to = out;
}

static void keep(struct utf16_carry *carry, struct bytes rest)
{
	carry->size = (uint8_t)rest.size;
	memcpy(carry->bytes, rest.data, rest.size);
}

size_t utf16_convert(struct utf16_carry *carry, bool big_endian, struct bytes from, uint8_t *to)
{
	uint8_t *out = to;

	for (; carry->size && from.size; bytes_skip(&from, 1)) {
		uint8_t joined[PAIR_SIZE];
		struct bytes rest = { joined, carry->size + 1U };

		memcpy(joined, carry->bytes, carry->size);
		joined[carry->size] = from.data[0];
		while (convert_one(&rest, big_endian, &out))
			;
		keep(carry, rest);
	}
	if (from.size) {
		do
			convert_ascii(&from, big_endian, &out);
		while (convert_one(&from, big_endian, &out));
		keep(carry, from);
	}
	return (size_t)(out - to);
}

size_t utf16_finish(struct utf16_carry *carry, uint8_t *to)
{
	uint8_t *out = to;

	for (unsigned at = 0; at < carry->size; at += 2)
		out = utf8_put(out, UTF8_REPLACEMENT);
	carry->size = 0;
	return (size_t)(out - to);
}
