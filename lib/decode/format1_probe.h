/*
 * Reads the start of a file's text, to learn what an index of format 1 does not tell. That was
 * built without lz4, compress, lzma, lzip and compression inside compression, so it holds such a
 * file as bytes that are not its text. Nor does it have the flags of text_start_flags().
 */
#ifndef LIB_DECODE_FORMAT1_PROBE_H
#define LIB_DECODE_FORMAT1_PROBE_H

#include "decode/magic.h"
#include "decode/sniff_text.h"
#include "format/catalog.h"
#include "io/byte_source.h"

struct text_start {
	struct file_coding coding;
	size_t size;
	uint8_t bytes[START_SAMPLE_SIZE];
};

/* Opens the source if need be. False if it cannot be read, or is a stream. */
bool text_start_read(struct text_start *start, struct byte_source *source);

/* Whether the question is open for this entry. Compressed data never passes for UTF-8 text. */
bool entry_needs_start_probe(const struct entry *entry);

/* Whether the file is decoded as the entry says; false in doubt. If so, it completes the entry's
 * text flags. */
bool start_probe_confirms(struct byte_source *source, struct entry *entry);

#endif
