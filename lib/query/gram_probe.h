/* Rules out the columns whose filters lack a gram, a letter gram or a gap of some text. */
#ifndef LIB_QUERY_GRAM_PROBE_H
#define LIB_QUERY_GRAM_PROBE_H

#include "query/row_probe.h"

enum {
	PROBES_ENOUGH = 16 /* rows, after which more rule out next to nothing */
};

/* Gives the number of rows that were asked for. */
uint32_t probe_grams(struct probe *probe, const uint8_t *text, uint32_t size,
		     struct column_set *live);

/* Tests only the grams and gaps that take in all of the text from `first` to `last`. */
void probe_grams_across(struct probe *probe, const uint8_t *text, uint32_t size, uint32_t first,
			uint32_t last, struct column_set *live);

/* Keeps the columns that may have a character past ASCII between two digits. */
void probe_wide_gap(struct probe *probe, struct column_set *live);

#endif
