/* A text of whole lines, and places in it. */
#ifndef LIB_MATCH_LINE_TEXT_H
#define LIB_MATCH_LINE_TEXT_H

#include "decode/utf8.h"
#include "format/little_endian.h"
#include "plan/pattern.h"

#include <string.h>

#define NOWHERE SIZE_MAX
#define EVERY_BYTE UINT64_C(0x0101010101010101)

struct span {
	size_t start, end;
};

struct text {
	const uint8_t *bytes;
	size_t size;
	uint8_t line_end;
	bool crlf; /* a CR before a line's end is no part of the line */
};

static inline uint8_t line_end_of(const fsieve_pattern *pattern)
{
	return pattern->flags & FSIEVE_NUL_LINES ? '\0' : '\n';
}

/* Where the line that holds this position ends. */
static inline size_t text_line_end(const struct text *text, size_t position)
{
	const uint8_t *end = memchr(text->bytes + position, text->line_end, text->size - position);

	return end ? (size_t)(end - text->bytes) : text->size;
}

/* Where it starts, which is known to be at `from` or later. */
static inline size_t text_line_start(const struct text *text, size_t from, size_t position)
{
	const uint8_t *end = memrchr(text->bytes + from, text->line_end, position - from);

	return end ? (size_t)(end - text->bytes) + 1 : from;
}

static inline struct span text_line_at(const struct text *text, size_t from, size_t position)
{
	return (struct span){ text_line_start(text, from, position),
			      text_line_end(text, position) };
}

/* Where the part of a line ends that a pattern is to see. */
static inline size_t text_content_end(const struct text *text, struct span line)
{
	return line.end -
	       (text->crlf && line.end > line.start && text->bytes[line.end - 1] == '\r');
}

/* The top bit of each byte that is zero. */
static inline uint64_t zero_bytes(uint64_t word)
{
	const uint64_t low = EVERY_BYTE * 0x7f;

	return ~(((word & low) + low) | word | low);
}

static inline bool is_ascii_word(uint64_t word)
{
	return !(word & EVERY_BYTE * 0x80);
}

static inline bool are_64_ascii(const uint8_t *bytes)
{
	typedef uint64_t words __attribute__((vector_size(16), aligned(1), may_alias));
	const words *parts = (const void *)bytes;
	const words all = parts[0] | parts[1] | parts[2] | parts[3];

	return is_ascii_word(all[0] | all[1]);
}

/* How many bytes at the start are ASCII. */
static inline size_t ascii_prefix(const uint8_t *bytes, size_t size)
{
	size_t count = 0;

	while (size - count >= 64 && are_64_ascii(bytes + count))
		count += 64;
	if (size - count < 64 && size >= 64 && are_64_ascii(bytes + size - 64))
		return size;
	while (size - count >= 8 && is_ascii_word(le64_get(bytes + count)))
		count += 8;
	if (size - count < 8 && size >= 8 && is_ascii_word(le64_get(bytes + size - 8)))
		return size;
	while (count < size && bytes[count] < 0x80)
		count++;
	return count;
}

/* Whether it is all characters of the locale. */
static inline bool is_well_encoded(const struct charset *charset, const uint8_t *bytes, size_t size)
{
	size_t at = ascii_prefix(bytes, size);
	uint32_t character;
	bool cut;

	/* What this leaves may still be valid to glibc. */
	if (at < size && charset->kind == CHARSET_UTF8)
		at += utf8_valid_size(bytes + at, size - at, &cut);
	for (size_t taken; at < size; at += taken) {
		taken = bytes[at] < 0x80 ? ascii_prefix(bytes + at, size - at)
					 : charset_decode(charset, (const char *)bytes + at,
							  size - at, &character);
		if (!taken)
			return false;
	}
	return true;
}

static inline bool is_word_character(const struct charset *charset, uint32_t character)
{
	return character == '_' || charset_in_classes(charset, character, 1U << CHARSET_ALNUM);
}

#endif
