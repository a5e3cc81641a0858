#include "format/bloom.h"

#include "format/file_magic.h"

#define MAGIC "FSBS"
#define FORMAT_VERSION 1

enum {
	AT_BITS = SIGNATURE_SIZE,
	AT_PROBES = 16,
	AT_CHECKSUM = 24
};

static uint64_t checksum(const uint8_t *header, const uint8_t *words, uint64_t bits)
{
	return hash64(words, (size_t)bits_words(bits) * 8, hash64(header, AT_CHECKSUM, 0));
}

void bloom_header_put(uint8_t header[BLOOM_HEADER_SIZE], struct bloom_shape shape,
		      const uint8_t *words)
{
	signature_put(header, MAGIC, FORMAT_VERSION);
	le64_put(header + AT_BITS, shape.bits);
	le64_put(header + AT_PROBES, shape.probes);
	le64_put(header + AT_CHECKSUM, checksum(header, words, shape.bits));
}

int bloom_file_check(struct bloom_shape *shape, const uint8_t *data, size_t size)
{
	const int version = signature_get(data, size, MAGIC, FORMAT_VERSION);

	if (version < 0)
		return version;
	if (size < BLOOM_HEADER_SIZE)
		return FSIEVE_E_TRUNCATED;

	const uint64_t bits = le64_get(data + AT_BITS);
	const uint64_t probes = le64_get(data + AT_PROBES);

	if (!bloom_shape_is_valid(probes, bits))
		return FSIEVE_E_COUNT;

	const uint64_t whole_size = BLOOM_HEADER_SIZE + bits_words(bits) * 8;

	if (size != whole_size)
		return size < whole_size ? FSIEVE_E_TRUNCATED : FSIEVE_E_COUNT;
	if (le64_get(data + AT_CHECKSUM) != checksum(data, data + BLOOM_HEADER_SIZE, bits))
		return FSIEVE_E_CHECKSUM;
	if (bits % 64 && le64_get(data + size - 8) >> bits % 64)
		return FSIEVE_E_COUNT;
	*shape = (struct bloom_shape){ bits, (unsigned)probes };
	return 0;
}
