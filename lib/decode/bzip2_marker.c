#include "decode/bzip2_marker.h"

#include <string.h>

static const uint64_t markers[] = { BZIP2_BLOCK_MARKER, BZIP2_END_MARKER };

void marker_table_init(struct marker_table *table)
{
	memset(table, 0, sizeof *table);
	for (unsigned i = 0; i < 16; i++) {
		const uint64_t placed = markers[i % 2] << (16 - i / 2);

		table->second[placed >> 48 & 0xff] |= (uint16_t)(1U << i);
		table->third[placed >> 40 & 0xff] |= (uint16_t)(1U << i);
	}
}

uint64_t bits_at(const uint8_t *data, size_t bit, unsigned count)
{
	const size_t end = bit + count;
	uint64_t bits = 0;

	for (size_t i = bit / 8; i * 8 < end; i++)
		bits = bits << 8 | data[i];
	return bits >> (-end % 8) & ((UINT64_C(1) << count) - 1);
}

size_t marker_find(const struct marker_table *table, struct bytes bytes, size_t from)
{
	for (size_t at = from / 8; at + MARKER_BITS / 8 <= bytes.size; at++) {
		unsigned allowed =
			table->second[bytes.data[at + 1]] & table->third[bytes.data[at + 2]];

		for (; allowed; allowed &= allowed - 1) {
			const unsigned i = (unsigned)__builtin_ctz(allowed);
			const size_t bit = at * 8 + i / 2;

			if (bit >= from && bit + MARKER_BITS <= bytes.size * 8 &&
			    bits_at(bytes.data, bit, MARKER_BITS) == markers[i % 2])
				return bit;
		}
	}
	return NO_MARKER;
}
