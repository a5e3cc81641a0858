/* What about a text may keep a pattern from matching as its user expects. */
#ifndef LIB_DECODE_TEXT_FLAGS_H
#define LIB_DECODE_TEXT_FLAGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Indexes store these bits. Text with neither TEXT_NOT_UTF8 nor TEXT_NUL is left as it is by
 * every --encoding. */
enum {
	TEXT_NON_ASCII = 1 << 0,
	TEXT_NOT_UTF8 = 1 << 1, /* never with TEXT_NUL: binary data has no encoding */
	TEXT_WIDE = 1 << 2,	/* it starts like UTF-16 or UTF-32 that has not been decoded */
	TEXT_CRLF = 1 << 3,	/* never with TEXT_NUL either */
	TEXT_NUL = 1 << 4,

	/* From mixed_flags_of(). */
	TEXT_PLAIN_IN_UTF16 = 1 << 5, /* it was converted from UTF-16, but some was plain text */
	TEXT_UTF16_IN_PLAIN = 1 << 6, /* it starts as plain text, and goes on in UTF-16 */
	TEXT_MIXED = TEXT_PLAIN_IN_UTF16 | TEXT_UTF16_IN_PLAIN,
	TEXT_MIX_CHECKED = 1 << 7, /* those two were looked for, as format 1 did not */

	/* From text_start_flags(). */
	TEXT_ARCHIVE = 1 << 8,
	TEXT_OF_MEMBERS = 1 << 9,     /* an archive that the index has taken apart */
	TEXT_UNSUPPORTED = 1 << 10,   /* compressed or archived in a way that fsieve cannot read */
	TEXT_START_CHECKED = 1 << 11, /* see format1_probe.h */

	TEXT_FLAG_COUNT = 16
};

/* Give it whole lines. */
unsigned text_flags_of(const void *text, size_t size);
/* The same, at less cost where few flags are wanted. */
unsigned text_flags_among(const void *text, size_t size, unsigned wanted);

/* The flags of a text that is made of two, of which the first may have had a NUL. */
static inline unsigned text_flags_join(unsigned first, bool had_nul, unsigned second)
{
	return first | (second & ~(had_nul ? (unsigned)TEXT_UTF16_IN_PLAIN : 0));
}

/* The flags that an index keeps for a text which it has read to its end. */
static inline uint16_t text_flags_complete(unsigned flags)
{
	if (flags & TEXT_NUL)
		flags &= ~(unsigned)(TEXT_NOT_UTF8 | TEXT_CRLF);
	return (uint16_t)(flags | TEXT_MIX_CHECKED | TEXT_START_CHECKED);
}

enum {
	WIDE_SAMPLE_SIZE = 512 /* as much of a start as is looked at */
};

/* iconv's name for the UTF-16 or UTF-32 that a file seems to start with, or NULL. */
const char *text_wide_encoding(const void *start, size_t size);

#endif
