/*
 * A prefilter is something short that can be searched for at the speed of memory: a literal, each
 * of whose bytes is known in some of its bits, or a repeat of one class of bytes. The first covers
 * a literal in any case, and the second a counted class such as [0-9]{29}, or a class before $.
 */
#ifndef LIB_MATCH_PREFILTER_H
#define LIB_MATCH_PREFILTER_H

#include "format/little_endian.h"
#include "match/byte_set.h"
#include "match/text.h"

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

static inline bool prefilter_literal_is_at(const struct prefilter *literal, const uint8_t *bytes)
{
	unsigned i = 0;

	for (; i + 8 <= literal->size; i += 8)
		if ((le64_get(bytes + i) & le64_get(literal->mask + i)) !=
		    le64_get(literal->value + i))
			return false;
	for (; i < literal->size; i++)
		if ((bytes[i] & literal->mask[i]) != literal->value[i])
			return false;
	return true;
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
