/*
 * Finds the lines of a text that match a pattern, and the matches within them.
 *
 *     matcher_new(&matcher, pattern, NULL, 0, 0);
 *     matcher_start(matcher, text, size);                 for each text
 *     while (matcher_next(matcher, &line) > 0)
 *             while (matcher_next_span(matcher, &span) > 0)      if wanted
 *                     ...
 *     matcher_free(matcher);
 *
 * A matcher is for one thread at a time. It is cheap to make: each engine is compiled when a line
 * first needs it, and into machine code once it has seen enough text to repay that.
 */
#ifndef LIB_MATCH_MATCHER_H
#define LIB_MATCH_MATCHER_H

#include "match/line_text.h"
#include "match/matcher_flags.h"

#include <fsieve/pattern.h>

struct matcher;

/* For `count` of the compiled pattern's alternatives, or for all if `alternatives` is NULL. The
 * pattern must outlive the matcher. Heeds every flag of the pattern but FSIEVE_INVERT. Fails with
 * FSIEVE_E_PATTERN_LIMIT for an alternative that is too large for the engine. */
int matcher_new(struct matcher **out, const fsieve_pattern *pattern, const uint32_t *alternatives,
		size_t count, unsigned flags);
void matcher_free(struct matcher *matcher);

/* The text is whole lines, of which the last may lack its end. It must stay as it is while it is
 * searched. Nothing past its size is read. */
int matcher_start(struct matcher *matcher, const void *text, size_t size);

/* These give 1, or 0 where there is no more, or an error such as FSIEVE_E_MATCH_LIMIT, after which
 * only matcher_start() may follow. */

/* The next line that matches, without the byte that ends it. */
int matcher_next(struct matcher *matcher, struct span *line);
/* That line's next match that is not empty, as grep -o gives them. Under MATCHER_EMPTY_SPANS an
 * empty one counts too, unless it is where the match before ends. */
int matcher_next_span(struct matcher *matcher, struct span *span);

#endif
