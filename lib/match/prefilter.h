/*
 * A prefilter is something short that can be searched for at the speed of memory: a literal, each
 * of whose bytes is known in some of its bits, or a repeat of one class of bytes. The first covers
 * a literal in any case, and the second a counted class such as [0-9]{29}, or a class before $.
 */
#ifndef LIB_MATCH_PREFILTER_H
#define LIB_MATCH_PREFILTER_H

#include "format/little_endian.h"
#include "match/byte_set.h"
#include "match/line_text.h"

enum {
	PREFILTER_LITERAL_MAX = 64,
	PREFILTER_REPEAT_MAX = 32,
	PREFILTER_PROBES = 3
};

struct prefilter {
	uint8_t size;
	bool is_repeat;
	bool ends_line;	   /* a repeat that counts only before a newline or the text's end */
	bool is_proof;	   /* a line that holds it matches */
	bool starts_match; /* a match that holds it starts with it */

	/* A literal: byte i has the bits value[i] under mask[i]. Its rarest places are probed. */
	uint8_t probes[PREFILTER_PROBES];
	uint8_t value[PREFILTER_LITERAL_MAX], mask[PREFILTER_LITERAL_MAX];

	struct byte_set set; /* a repeat's */
};

/* Compares four bytes from `at` on. */
static inline bool prefilter_part_is_at(const struct prefilter *literal, const uint8_t *bytes,
					unsigned at)
{
	return (le32_get(bytes + at) & le32_get(literal->mask + at)) ==
	       le32_get(literal->value + at);
}

static inline bool prefilter_literal_is_at(const struct prefilter *literal, const uint8_t *bytes)
{
	const unsigned size = literal->size;

	if (size < 4) {
		for (unsigned i = 0; i < size; i++)
			if ((bytes[i] & literal->mask[i]) != literal->value[i])
				return false;
		return true;
	}
	for (unsigned i = 0; i + 4 < size; i += 4)
		if (!prefilter_part_is_at(literal, bytes, i))
			return false;
	return prefilter_part_is_at(literal, bytes, size - 4);
}

/* Readies a prefilter that is not empty for searching. Returns a guess at how much work it leaves:
 * about the share of the places in ordinary text at which it is found. */
float prefilter_finish(struct prefilter *prefilter);
/* The same guess for a part of a literal. */
float prefilter_share(const struct prefilter *literal, unsigned from, unsigned size);

/* Where it first starts, at `from` or later, or NOWHERE. */
size_t prefilter_find(const struct prefilter *prefilter, const uint8_t *bytes, size_t from,
		      size_t size);
size_t count_byte(const uint8_t *bytes, size_t size, uint8_t byte);

/* The twins of those two that any CPU can run. */
size_t prefilter_find_plain(const struct prefilter *prefilter, const uint8_t *bytes, size_t from,
			    size_t size);
size_t count_byte_plain(const uint8_t *bytes, size_t size, uint8_t byte);

#endif
