#include "decode/magic.h"

#include "decode/lzma_trial.h"

_Static_assert((int)DECODE_SNIFF_BYTES >= (int)LZMA_TRIAL_SIZE, "a sniff must settle the question");

/* Byte i must lie between low[i] and high[i]. */
struct signature {
	uint8_t kind;
	uint8_t size;
	const char *low, *high;
};

/* bzip2's magic is all printable, so its signature extends to the top bits of the first block's
 * origin pointer, which make a control character. */
static const struct signature compressions[] = {
	{ COMPRESSION_ZSTD, 4, "\x50\x2a\x4d\x18", "\x5f\x2a\x4d\x18" }, /* a skippable frame */
	{ COMPRESSION_GZIP, 3, "\x1f\x8b\x08", "\x1f\x8b\x08" },
	{ COMPRESSION_ZSTD, 4, "\x28\xb5\x2f\xfd", "\x28\xb5\x2f\xfd" },
	{ COMPRESSION_XZ, 6, "\3757zXZ\0", "\3757zXZ\0" },
	{ COMPRESSION_BZIP2, 15, "BZh11AY&SY\0\0\0\0\0", "BZh91AY&SY\xff\xff\xff\xff\x06" },
	{ COMPRESSION_BZIP2, 10, "BZh1\x17rE8P\x90", "BZh9\x17rE8P\x90" }, /* an empty stream */
	{ COMPRESSION_LZ4, 4, "\x04\x22\x4d\x18", "\x04\x22\x4d\x18" },
	{ COMPRESSION_LZ4, 4, "\x02\x21\x4c\x18", "\x02\x21\x4c\x18" }, /* a legacy frame */
	{ COMPRESSION_LZW, 3, "\x1f\x9d\x89", "\x1f\x9d\x90" },
	{ COMPRESSION_LZW, 3, "\x1f\x9d\x09", "\x1f\x9d\x10" }, /* as compress 2.0 wrote it */
	{ COMPRESSION_LZIP, 5, "LZIP\0", "LZIP\1" },
	/* The properties, the sizes of the dictionary and of the text, and the coder's first byte.
	 */
	{ COMPRESSION_LZMA, 14, "\0\0\0\0\0\xff\xff\xff\xff\xff\xff\xff\xff\0",
	  "\xe0\0\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\0" },
	{ COMPRESSION_LZMA, 14, "\0\0\0\0\0\0\0\0\0\0\0\0\0\0",
	  "\xe0\0\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0" },
	{ 0 }
};

/* UTF-32 is converted only under --encoding. */
static const struct signature byte_order_marks[] = {
	{ ENCODING_NONE, 4, "\xff\xfe\0\0", "\xff\xfe\0\0" },
	{ ENCODING_NONE, 4, "\0\0\xfe\xff", "\0\0\xfe\xff" },
	{ ENCODING_UTF8_MARK, 3, "\xef\xbb\xbf", "\xef\xbb\xbf" },
	{ ENCODING_UTF16LE_MARK, 2, "\xff\xfe", "\xff\xfe" },
	{ ENCODING_UTF16BE_MARK, 2, "\xfe\xff", "\xfe\xff" },
	{ 0 }
};

static bool agrees(const struct signature *signature, const uint8_t *start, size_t size)
{
	for (size_t i = 0; i < size && i < signature->size; i++)
		if (start[i] < (uint8_t)signature->low[i] || start[i] > (uint8_t)signature->high[i])
			return false;
	return true;
}

static uint8_t find(const struct signature *signature, const uint8_t *start, size_t size,
		    bool *unsure)
{
	*unsure = false;
	for (; signature->size; signature++) {
		if (!agrees(signature, start, size))
			continue;
		if (size >= signature->size)
			break;
		*unsure = true;
	}
	return signature->kind;
}

enum compression magic_compression(const uint8_t *start, size_t size, bool *unsure)
{
	const enum compression found = find(compressions, start, size, unsure);

	/* A stream's first line is not held back for lzma's sake. */
	if (size == 1 && *start == '\n')
		*unsure = false;
	return found != COMPRESSION_LZMA || lzma_passes_trial(start, size, unsure)
		       ? found
		       : COMPRESSION_NONE;
}

bool magic_is_skippable(const uint8_t *start, size_t size)
{
	return size >= compressions->size && agrees(compressions, start, size);
}

enum encoding magic_encoding(const uint8_t *start, size_t size, bool *unsure)
{
	return find(byte_order_marks, start, size, unsure);
}

const char *magic_utf32(const uint8_t *start, size_t size)
{
	if (size < MARK_SNIFF_BYTES)
		return NULL;
	if (agrees(&byte_order_marks[0], start, size))
		return "UTF-32LE";
	return agrees(&byte_order_marks[1], start, size) ? "UTF-32BE" : NULL;
}

size_t magic_mark_size(enum encoding encoding)
{
	if (encoding == ENCODING_NONE)
		return 0;
	return encoding == ENCODING_UTF8_MARK ? 3 : 2;
}

bool magic_is_cut_short(enum compression compression, const uint8_t *start, size_t size)
{
	for (const struct signature *each = compressions; each->size; each++)
		if (each->kind == compression && size < each->size && agrees(each, start, size))
			return true;
	return false;
}

bool decode_is_plain(const void *start, size_t size)
{
	bool unsure;

	return magic_compression(start, size, &unsure) == COMPRESSION_NONE &&
	       magic_encoding(start, size, &unsure) == ENCODING_NONE;
}
