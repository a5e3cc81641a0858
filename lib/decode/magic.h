/* Tells a file's compression and encoding from its first bytes. A mark is always a byte-order
 * mark. */
#ifndef LIB_DECODE_MAGIC_H
#define LIB_DECODE_MAGIC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Indexes store both sets of numbers. */
enum compression {
	COMPRESSION_NONE,
	COMPRESSION_GZIP,
	COMPRESSION_ZSTD,
	COMPRESSION_XZ,
	COMPRESSION_BZIP2,
	COMPRESSION_LZ4,
	COMPRESSION_LZW, /* compress(1) */
	COMPRESSION_LZMA,
	COMPRESSION_LZIP,
	COMPRESSION_COUNT,
	COMPRESSION_LAYERS = 255 /* one inside another */
};

enum encoding {
	ENCODING_NONE, /* the bytes as they are */
	ENCODING_UTF8_MARK,
	ENCODING_UTF16LE_MARK,
	ENCODING_UTF16BE_MARK,
	ENCODING_ICONV /* by --encoding; never stored */
};

/* How a file's text is stored. */
struct file_coding {
	uint8_t compression;
	uint8_t encoding;
};

enum {
	MARK_SNIFF_BYTES = 4,
	DECODE_SNIFF_BYTES = 256
};

/* Whether a file that starts so is its own text, --encoding aside. Give it DECODE_SNIFF_BYTES, or
 * all of a shorter file. Cheap enough to ask of every file. */
bool decode_is_plain(const void *start, size_t size);

/* Both answer as if the file ended after these bytes, and tell whether more could change that. */
enum compression magic_compression(const uint8_t *start, size_t size, bool *unsure);
enum encoding magic_encoding(const uint8_t *start, size_t size, bool *unsure);

/* iconv's name for the UTF-32 whose mark these bytes start with, or NULL. */
const char *magic_utf32(const uint8_t *start, size_t size);

size_t magic_mark_size(enum encoding encoding);

static inline bool encoding_is_utf16(enum encoding encoding)
{
	return encoding == ENCODING_UTF16LE_MARK || encoding == ENCODING_UTF16BE_MARK;
}

/* Whether a skippable frame starts here, which zstd and lz4 have in common. */
bool magic_is_skippable(const uint8_t *start, size_t size);

/* Whether these bytes are too few to tell, but agree with the start of such a file. */
bool magic_is_cut_short(enum compression compression, const uint8_t *start, size_t size);

#endif
