/* Tells a file's compression and encoding from its first bytes. */
#ifndef LIB_DECODE_MAGIC_H
#define LIB_DECODE_MAGIC_H

#include "decode/decode.h"

enum {
	MARK_SNIFF_BYTES = 4
};

/* Both answer as if the file ended after these bytes, and tell whether more could change that. */
enum compression magic_compression(const uint8_t *start, size_t size, bool *unsure);
enum encoding magic_encoding(const uint8_t *start, size_t size, bool *unsure);

size_t magic_mark_size(enum encoding encoding);

static inline bool encoding_is_utf16(enum encoding encoding)
{
	return encoding == ENCODING_UTF16LE_MARK || encoding == ENCODING_UTF16BE_MARK;
}

/* Whether these bytes are too few to tell, but agree with the start of such a file. */
bool magic_is_cut_short(enum compression compression, const uint8_t *start, size_t size);

#endif
