/* How an FSBX file and a saved Bloom set begin: four letters, then a u32 version from 1 up. */
#ifndef FORMAT_FILE_MAGIC_H
#define FORMAT_FILE_MAGIC_H

#include "format/little_endian.h"

#include <fsieve/error.h>

#define SIGNATURE_SIZE 8

static inline void signature_put(uint8_t *to, const char magic[4], uint32_t version)
{
	memcpy(to, magic, 4);
	le32_put(to + 4, version);
}

/* The file's version, or an error. */
static inline int signature_get(const uint8_t *data, size_t size, const char magic[4],
				uint32_t newest)
{
	if (size && memcmp(data, magic, size < 4 ? size : 4) != 0)
		return FSIEVE_E_MAGIC;
	if (size < SIGNATURE_SIZE)
		return FSIEVE_E_TRUNCATED;

	const uint32_t version = le32_get(data + 4);

	if (version > newest)
		return FSIEVE_E_VERSION;
	return version ? (int)version : FSIEVE_E_COUNT;
}

#endif
