/* Whether a file's text has to be decoded, or is the file's own bytes. */
#ifndef LIB_DECODE_DECODE_RULE_H
#define LIB_DECODE_DECODE_RULE_H

#include "base/options.h"
#include "format/catalog.h"
#include "io/byte_source.h"

/* An index is built under zeros. */
struct decode_rule {
	bool raw;
	const char *encoding; /* or NULL */
	uint64_t max_expansion;
};

struct decode_rule decode_rule_of(const fsieve_options *options);

/* Give it DECODE_SNIFF_BYTES of the file's start, or all of a shorter file. */
bool start_needs_decoder(struct decode_rule rule, const void *start, size_t size);
/* Of an open source. A stream's start cannot be read ahead, and an error is left for the decoder to
 * report, so both need one. */
bool source_needs_decoder(struct decode_rule rule, struct byte_source *source);

/* Whether this rule gives a file the text that was indexed. `has_grown` since then. */
bool decodes_as_indexed(struct decode_rule rule, const struct entry *entry, bool has_grown);

#endif
