/*
 * A needle is something short that can be searched for at the speed of memory: a row of bytes, each
 * known in some of its bits, or a run of bytes from one set. The first covers a literal in any
 * case, and the second a counted class such as [0-9]{29}, or a class before $.
 */
#ifndef LIB_MATCH_NEEDLE_H
#define LIB_MATCH_NEEDLE_H

#include "format/little_endian.h"
#include "match/text.h"

enum {
	NEEDLE_ROW_MAX = 64,
	NEEDLE_RUN_MAX = 32,
	NEEDLE_PROBES = 3
};

struct needle {
	uint8_t size;
	bool is_run;
	bool ends_line; /* a run that counts only just before a newline, or the end of the text */
	bool is_proof;	/* a line that holds it matches */

	/* A row: byte i has the bits value[i] under mask[i]. The probes are its rarest places. */
	uint8_t probes[NEEDLE_PROBES];
	uint8_t value[NEEDLE_ROW_MAX], mask[NEEDLE_ROW_MAX];

	/* A run's set, laid out for a byte shuffle: by top bit, low four bits, and the other three.
	 */
	uint8_t set[2][16];
};

static inline void needle_allow(struct needle *run, uint8_t byte)
{
	run->set[byte >> 7][byte & 15] |= (uint8_t)(1U << (byte >> 4 & 7));
}

static inline bool needle_allows(const struct needle *run, uint8_t byte)
{
	return run->set[byte >> 7][byte & 15] >> (byte >> 4 & 7) & 1;
}

static inline bool needle_row_is_at(const struct needle *row, const uint8_t *bytes)
{
	unsigned i = 0;

	for (; i + 8 <= row->size; i += 8)
		if ((le64_get(bytes + i) & le64_get(row->mask + i)) != le64_get(row->value + i))
			return false;
	for (; i < row->size; i++)
		if ((bytes[i] & row->mask[i]) != row->value[i])
			return false;
	return true;
}

/* Readies a needle that is not empty for searching. Returns a guess at how much work it leaves:
 * about the share of the places in ordinary text at which it is found. */
float needle_finish(struct needle *needle);
/* The same guess for a part of a row. */
float needle_share(const struct needle *row, unsigned from, unsigned size);

/* Where it first starts, at `from` or later, or NOWHERE. */
size_t needle_find(const struct needle *needle, const uint8_t *bytes, size_t from, size_t size);
size_t count_byte(const uint8_t *bytes, size_t size, uint8_t byte);

/* The twins of those two that any CPU can run. */
size_t needle_find_plain(const struct needle *needle, const uint8_t *bytes, size_t from,
			 size_t size);
size_t count_byte_plain(const uint8_t *bytes, size_t size, uint8_t byte);

#endif
