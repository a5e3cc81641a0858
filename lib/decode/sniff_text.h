/* The text flags that the first bytes of a decoded text decide: what kind of file it still is. */
#ifndef LIB_DECODE_SNIFF_TEXT_H
#define LIB_DECODE_SNIFF_TEXT_H

#include <stddef.h>

enum {
	START_SAMPLE_SIZE = 512 /* as much as is looked at */
};

unsigned text_start_flags(const void *start, size_t size);

/* The name of a format of compression or archive that fsieve cannot read, or NULL. */
const char *unsupported_format(const void *start, size_t size);

#endif
