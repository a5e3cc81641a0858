/*
 * Finds the lines that match a pattern's main alternatives and meet its conditions, --and and
 * --andnot. The main alternatives are one clause, and each condition another. The clause that
 * matches the fewest lines searches the text, and the others are asked only about the lines that it
 * finds. The calls are those of a matcher.
 */
#ifndef LIB_MATCH_LINE_CONDITIONS_H
#define LIB_MATCH_LINE_CONDITIONS_H

#include "match/matcher.h"

struct line_conditions;

/* Takes and fails as matcher_new(), but not with MATCHER_NO_LINE_STARTS. */
int line_conditions_new(struct line_conditions **out, const fsieve_pattern *pattern,
			unsigned flags);
void line_conditions_free(struct line_conditions *conditions);

/* `main` is a matcher for the main alternatives that can match in this text. */
int line_conditions_start(struct line_conditions *conditions, struct matcher *main,
			  const void *text, size_t size);
int line_conditions_next(struct line_conditions *conditions, struct span *line);
/* The spans are those that the main alternatives and those of --and would give as one list. */
int line_conditions_next_span(struct line_conditions *conditions, struct span *span);

/* How many times a clause has been asked about a single line. */
uint64_t line_conditions_tests(const struct line_conditions *conditions);

#endif
