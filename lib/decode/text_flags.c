#include "decode/text_flags.h"

#include "decode/magic.h"
#include "decode/utf8.h"

#include <string.h>

enum {
	CHARACTERS_MIN = 4
};

typedef int8_t bytes16 __attribute__((vector_size(16)));

struct wide {
	const char *name;
	uint8_t unit;
	bool big_endian;
};

static uint32_t unit_at(const struct wide *wide, const uint8_t *at)
{
	uint32_t code = 0;

	for (unsigned i = 0; i < wide->unit; i++)
		code = code << 8 | at[wide->big_endian ? i : wide->unit - 1 - i];
	return code;
}

/* Text has no control characters but spacing and escapes, and even in other scripts it has ASCII
 * spaces and digits. Tables of small numbers fail the first test, and most else the second. */
static bool reads_as(const struct wide *wide, const uint8_t *text, size_t size)
{
	const size_t count = size / wide->unit;
	size_t ascii = 0;

	for (size_t i = 0; i < count; i++) {
		const uint32_t code = unit_at(wide, text + i * wide->unit);

		if (code > 0x10ffff ||
		    (code < ' ' && (code < '\t' || code > '\r') && code != '\033'))
			return false;
		ascii += code < 0x7f;
	}
	return ascii >= CHARACTERS_MIN && ascii >= count / 8;
}

/* A list of names that end in NULs passes for UTF-16 now and then, but its NULs lie anywhere. */
static bool nuls_are_aligned(const struct wide *wide, const uint8_t *text, size_t size)
{
	size_t nuls[2] = { 0, 0 };

	for (size_t i = 0; i < size; i++)
		nuls[i % 2] += text[i] == 0;
	return wide->unit > 2 || nuls[wide->big_endian] * 4 <= nuls[!wide->big_endian];
}

const char *text_wide_encoding(const void *start, size_t size)
{
	static const struct wide kinds[] = {
		{ "UTF-16LE", 2, false },
		{ "UTF-16BE", 2, true },
		{ "UTF-32LE", 4, false },
		{ "UTF-32BE", 4, true },
	};

	const char *marked = magic_utf32(start, size);

	if (marked)
		return marked;
	if (size > WIDE_SAMPLE_SIZE)
		size = WIDE_SAMPLE_SIZE;
	/* Each ASCII character would have one. */
	if (!memchr(start, 0, size))
		return NULL;
	for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
		if (reads_as(&kinds[i], start, size) && nuls_are_aligned(&kinds[i], start, size))
			return kinds[i].name;
	return NULL;
}

static bool any(bytes16 flags)
{
	uint64_t halves[2];

	memcpy(halves, &flags, sizeof halves);
	return halves[0] | halves[1];
}

/* TEXT_CRLF here stands for any CR. */
static unsigned find_bytes(const uint8_t *text, size_t size)
{
	bytes16 high = { 0 }, nul = { 0 }, cr = { 0 };
	size_t at = 0;

	for (; size - at >= sizeof(bytes16); at += sizeof(bytes16)) {
		bytes16 bytes;

		memcpy(&bytes, text + at, sizeof bytes);
		high |= bytes;
		nul |= bytes == 0;
		cr |= bytes == '\r';
	}
	for (; at < size; at++) {
		high[0] |= (int8_t)text[at];
		nul[0] |= (int8_t)(text[at] == 0);
		cr[0] |= (int8_t)(text[at] == '\r');
	}
	return (any(high < 0) ? TEXT_NON_ASCII : 0) | (any(nul) ? TEXT_NUL : 0) |
	       (any(cr) ? TEXT_CRLF : 0);
}

unsigned text_flags_of(const void *text, size_t size)
{
	const unsigned found = find_bytes(text, size);
	unsigned text_flags = found & (TEXT_NON_ASCII | TEXT_NUL);
	bool cut;

	if (found & TEXT_NUL)
		return text_flags | (text_wide_encoding(text, size) ? TEXT_WIDE : 0);
	if (found & TEXT_CRLF && memmem(text, size, "\r\n", 2))
		text_flags |= TEXT_CRLF;
	if (found & TEXT_NON_ASCII && utf8_valid_size(text, size, &cut) < size)
		text_flags |= TEXT_NOT_UTF8;
	return text_flags;
}

unsigned text_flags_among(const void *text, size_t size, unsigned wanted)
{
	bool cut;

	if (wanted & (TEXT_NON_ASCII | TEXT_NUL) ||
	    (wanted & TEXT_NOT_UTF8 && utf8_valid_size(text, size, &cut) < size) ||
	    (wanted & TEXT_CRLF && memchr(text, '\r', size)))
		return text_flags_of(text, size) & wanted;
	return wanted & TEXT_WIDE && text_wide_encoding(text, size) ? TEXT_WIDE : 0;
}
