/* Finds the lines of one chunk that may have to be reported. Each thread has a line finder. */
#ifndef LIB_MATCH_FIND_LINES_H
#define LIB_MATCH_FIND_LINES_H

#include "match/all_match_finder.h"
#include "match/line_conditions.h"
#include "match/line_record.h"
#include "scan/sink.h"

/* Set the request and zero the rest. */
struct line_finder {
	const struct request *request;
	struct matcher *whole;

	/* For the few alternatives of a long list that can match in a chunk. */
	struct matcher *narrow;
	struct buffer narrow_alternatives;
	uint64_t narrowing_work;

	struct line_conditions *conditions; /* NULL if the pattern has none */

	/* Under --all-match. */
	struct alternative_finder alternative_finder;
	struct buffer found_alternatives;
};

/* Does now what the first chunk would, and so fails if the pattern is too large. */
int line_finder_prepare(struct line_finder *finder);
void line_finder_release(struct line_finder *finder);

/* As the `process` of a struct sink. */
int find_lines(struct line_finder *finder, const struct chunk *chunk, struct buffer *records);

#endif
