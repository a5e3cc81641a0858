/* Tells an archive from its first bytes. */
#ifndef LIB_DECODE_ARCHIVE_MAGIC_H
#define LIB_DECODE_ARCHIVE_MAGIC_H

#include "format/member.h"

enum {
	ARCHIVE_SNIFF_BYTES = 512
};

/* Give it that many bytes, or all of a shorter file. Cheap enough to ask of every file. */
enum archive_type archive_type_of(const uint8_t *start, size_t size);

#endif
