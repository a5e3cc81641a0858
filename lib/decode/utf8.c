#include "decode/utf8.h"

#include "format/little_endian.h"

size_t utf8_skip_ascii(const uint8_t *text, size_t at, size_t size)
{
	while (size - at >= 16 &&
	       !((le64_get(text + at) | le64_get(text + at + 8)) & 0x8080808080808080))
		at += 16;
	while (at < size && text[at] < 0x80)
		at++;
	return at;
}

/* The size that the character at `text` should have, or 0 if the bytes present rule it out. */
static size_t character_size(const uint8_t *text, size_t present)
{
	const uint8_t lead = text[0];
	const size_t size = lead < 0xe0 ? 2 : 3U + (lead >= 0xf0);
	uint8_t low = 0x80, high = 0xbf;

	if (lead < 0xc2 || lead > 0xf4)
		return 0;
	if (lead == 0xe0 || lead == 0xf0)
		low = lead == 0xe0 ? 0xa0 : 0x90;
	if (lead == 0xed || lead == 0xf4)
		high = lead == 0xed ? 0x9f : 0x8f;
	for (size_t i = 1; i < size && i < present; i++, low = 0x80, high = 0xbf)
		if (text[i] < low || text[i] > high)
			return 0;
	return size;
}

size_t utf8_valid_size(const uint8_t *text, size_t size, bool *cut)
{
	size_t at = 0;

	*cut = true;
	while (at < size) {
		if (text[at] < 0x80) {
			at = utf8_skip_ascii(text, at, size);
			continue;
		}
		const size_t length = character_size(text + at, size - at);

		if (!length || length > size - at) {
			*cut = length != 0;
			break;
		}
		at += length;
	}
	return at;
}
