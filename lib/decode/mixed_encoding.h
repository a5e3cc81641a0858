/*
 * Recognises files that are part UTF-16 and part plain text, as Windows leaves them when cmd.exe
 * and PowerShell append to one log. A file is decoded as it starts, so the other part cannot match.
 */
#ifndef LIB_DECODE_MIXED_ENCODING_H
#define LIB_DECODE_MIXED_ENCODING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	UTF16_SAMPLE_SIZE = 4096 /* as much as is looked at after a NUL */
};

/* Whole lines of a file's decoded text. */
struct text_lines {
	const uint8_t *text;
	size_t size;
	size_t readable; /* `size`, or more if what follows is at hand */
	uint64_t offset; /* of text[0] */
	bool was_utf16;
};

/* TEXT_PLAIN_IN_UTF16, TEXT_UTF16_IN_PLAIN or 0. The second is judged at the first NUL of these
 * lines, and holds for the file only if no NUL comes before them: binary data has strings in UTF-16
 * too. */
unsigned mixed_flags_of(const struct text_lines *lines);

#endif
