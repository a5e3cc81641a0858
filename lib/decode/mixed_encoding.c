/*
 * Read as UTF-16, each two bytes of plain text make one character, mostly a Chinese one. Real
 * Chinese and Japanese are full of characters that are two ASCII bytes, so that alone shows
 * nothing. What gives plain text away is its line ends, which turn into letters of Indian scripts
 * or into nothing that Unicode assigns, and long sequences of pairs that spell words and numbers.
 */
#include "decode/mixed_encoding.h"

#include "decode/text_flags.h"
#include "decode/utf8.h"

#include <string.h>

enum {
	/* Unicode assigns neither of these two. */
	CRLF_AS_ONE_UNIT = 0x0a0d,
	SHIFTED_NEWLINE = 0x0a00, /* that of UTF-16 which follows an odd number of bytes */

	BIG_ENDIAN_CRLF = 0x0d0a,
	COMMON_CHARACTER_WITH_LF = 0x4e0a,

	/* Among evenly drawn Chinese characters, one in 10^11 starts a sequence of this score. */
	SCORE_ANYWHERE = 10,
	/* A file has one last line, so that needs less. */
	SCORE_OF_LAST_LINE = 4,
	UNITS_BEFORE_LINE_END = 3,

	ASCII_UNITS_MIN = 4,
	PLAIN_SAMPLE_SIZE = 512
};

/* The last characters of a line, as far back as they could all be plain text. */
struct sequence {
	uint32_t last;	  /* character */
	size_t in_line;	  /* characters since the line's start */
	size_t printable; /* of those, the last ones without a control byte */
	size_t ascii;	  /* and the last ones that are two ASCII bytes */
	size_t score;	  /* of these */
};

static bool is_between(uint32_t value, uint32_t low, uint32_t high)
{
	return value >= low && value <= high;
}

static bool is_control(uint32_t code)
{
	return code < ' ' && code != '\t' && code != '\n' && code != '\r' && code != '\033';
}

static bool is_indic(uint32_t code)
{
	return is_between(code, 0x0900, 0x0dff);
}

/* How much more usual these two ASCII bytes are in plain text than their character is in UTF-16. */
static unsigned score_of(uint32_t code, uint32_t previous)
{
	const uint32_t high = code >> 8, low = code & 0xff;

	/* The letters of one alphabet, a repeated character, or a code chart. */
	if (high == previous >> 8)
		return 0;
	/* Seldom used characters, but for U+300A and U+4E0A. */
	if (is_between(high, '1', 'M') || (high == ' ' && low >= 'A') ||
	    (low == '\n' && high > 'N'))
		return 2;
	return (is_between(high, 'a', 'z') && (is_between(low, 'a', 'z') || low == ' ')) ||
	       (is_between(high, 'A', 'Z') && is_between(low, 'A', 'Z'));
}

static void extend(struct sequence *sequence, uint32_t code)
{
	const bool printable = code <= 0xffff && !is_control(code >> 8) && !is_control(code & 0xff);
	const bool ascii = printable && !(code & 0x8080);

	sequence->in_line++;
	sequence->printable = printable ? sequence->printable + 1 : 0;
	sequence->ascii = ascii ? sequence->ascii + 1 : 0;
	sequence->score = ascii ? sequence->score + score_of(code, sequence->last) : 0;
	sequence->last = code;
}

/* Whether the sequence could be a line of plain text, or the end of one. */
static bool may_be_line(const struct sequence *sequence)
{
	return sequence->printable >= UNITS_BEFORE_LINE_END ||
	       (sequence->printable && sequence->printable == sequence->in_line);
}

/* Whether `code` holds the line end of plain text. `next` is 0 at the end of the text. */
static bool ends_plain_line(const struct sequence *before, uint32_t code, uint32_t next)
{
	if (code == CRLF_AS_ONE_UNIT || code == SHIFTED_NEWLINE)
		return true;
	if (!may_be_line(before))
		return false;
	if (code == UTF8_REPLACEMENT) /* an odd last byte */
		return !next;
	/* In big-endian order, the file's last letter and its LF. */
	if (!next && (code & 0xff) == '\n' && is_between(code >> 8, '!', '~'))
		return before->ascii == before->in_line && before->ascii >= 2 &&
		       code != COMMON_CHARACTER_WITH_LF;
	/* A real letter of those scripts has another beside it, or punctuation. */
	return (code >> 8 == '\n' || code == BIG_ENDIAN_CRLF ||
		(code >> 8 == '\r' && (next & 0xff) == '\n' && next > 0xff)) &&
	       !is_indic(before->last) && !is_indic(next) &&
	       !is_between(before->last, 0x2010, 0x2027);
}

/* Takes a character that is not ASCII. */
static uint32_t take_character(const uint8_t *text, size_t size, size_t *at)
{
	const uint8_t lead = text[(*at)++];
	uint32_t code = lead & (lead < 0xe0 ? 0x1fU : 0x0fU);

	while (*at < size && (text[*at] & 0xc0) == 0x80)
		code = code << 6 | (text[(*at)++] & 0x3f);
	return code;
}

/* Judges the characters from *at up to the next ASCII one, which plain text never becomes. */
static bool was_plain(const uint8_t *text, size_t size, size_t *at)
{
	struct sequence sequence = { .in_line = *at && text[*at - 1] != '\n' };

	for (uint32_t code = take_character(text, size, at), next;; code = next) {
		const bool more = *at < size && text[*at] >= 0x80;

		next = more ? take_character(text, size, at) : *at < size ? text[*at] : 0;
		if (ends_plain_line(&sequence, code, next))
			return true;
		extend(&sequence, code);
		if (sequence.score >= SCORE_ANYWHERE)
			return true;
		if (!more)
			return *at == size && sequence.ascii == sequence.in_line &&
			       sequence.score >= SCORE_OF_LAST_LINE;
	}
}

/* Each line is judged alone, so the answer does not depend on how the text is cut. */
static bool has_plain_text(const uint8_t *text, size_t size)
{
	for (size_t at = 0; (at = utf8_skip_ascii(text, at, size)) < size;)
		if (was_plain(text, size, &at))
			return true;
	return false;
}

/* Whether a line of UTF-16 starts here: one that reaches its line end, or is mostly ASCII as far as
 * it can be seen. A string in a binary file has no line end, nor have names that end in NULs. */
static bool reads_as_utf16(const uint8_t *text, size_t size, bool big_endian)
{
	size_t ascii = 0, at = 0;
	uint32_t previous = 0;

	for (; at < size && at < UTF16_SAMPLE_SIZE; at += 2) {
		/* Lines are cut after the byte LF, which is half of a little-endian character. */
		const uint32_t code = at + 1 == size ? (text[at] == '\n' && !big_endian ? '\n' : 0)
						     : (uint32_t)text[at + !big_endian] << 8 |
							       text[at + big_endian];

		if (is_control(code) || code >> 8 == '\n')
			return false;
		if (code == '\n' && (previous == '\r' || ascii >= 2 || (ascii && at >= 8)))
			return true;
		ascii += code < 0x80;
		previous = code;
	}
	return ascii >= ASCII_UNITS_MIN && 4 * ascii >= 3 * (at / 2);
}

/* Text in UTF-8, or in a code page that it uses sparingly. */
static bool reads_as_plain(const uint8_t *text, size_t size)
{
	size_t high = 0;
	bool cut;

	for (size_t i = 0; i < size; i++) {
		if (is_control(text[i]))
			return false;
		high += text[i] >= 0x80;
	}
	utf8_valid_size(text, size, &cut);
	return cut || high <= size / 4;
}

/* Whether the file's first line is plain text, as far as a mark or as far as the first NUL. */
static bool starts_plain(const uint8_t *text, size_t nul)
{
	size_t size = 0;

	while (size < nul && size < PLAIN_SAMPLE_SIZE && text[size] != '\n' && text[size] < 0xfe)
		size++;
	if (size == nul && (size / 2 < ASCII_UNITS_MIN || utf8_skip_ascii(text, 0, size) < size))
		return false;
	return (size || text[0] == '\n') && reads_as_plain(text, size);
}

static bool turns_to_utf16(const struct text_lines *lines)
{
	const uint8_t *text = lines->text, *found = memchr(text, 0, lines->size);

	if (!found)
		return false;

	const size_t nul = (size_t)(found - text), rest = lines->readable - nul;

	return ((nul && found[-1] != '\n' && reads_as_utf16(found - 1, rest + 1, false)) ||
		reads_as_utf16(found, rest, true)) &&
	       (lines->offset || (nul > 1 && starts_plain(text, nul)));
}

unsigned mixed_flags_of(const struct text_lines *lines)
{
	if (lines->was_utf16)
		return has_plain_text(lines->text, lines->size) ? TEXT_PLAIN_IN_UTF16 : 0;
	return turns_to_utf16(lines) ? TEXT_UTF16_IN_PLAIN : 0;
}
