/* What the tests of the matcher share. */
#ifndef T_UNIT_MATCHING_H
#define T_UNIT_MATCHING_H

#include "harness.h"
#include "match/matcher.h"

/* NULL if it is refused. */
static inline fsieve_pattern *compile_source(enum fsieve_syntax syntax, unsigned flags,
					     const struct buffer *source)
{
	fsieve_pattern *pattern;

	ck_assert_int_eq(fsieve_pattern_new(&pattern, syntax, flags), 0);
	ck_assert_int_eq(fsieve_pattern_add(pattern, (const char *)source->data, source->size), 0);
	if (!fsieve_pattern_compile(pattern))
		return pattern;
	fsieve_pattern_free(pattern);
	return NULL;
}

/* Lists each matching line and then its spans, in the last of several passes over the text. */
static inline int list_matches(const fsieve_pattern *pattern, unsigned flags,
			       const struct buffer *text, int passes, struct buffer *list)
{
	struct matcher *matcher;
	struct span span;
	int result = 0;

	ck_assert_int_eq(matcher_new(&matcher, pattern, NULL, 0, flags), 0);
	while (passes-- && !result) {
		list->size = 0;
		result = matcher_start(matcher, text->data, text->size);
		while (!result && (result = matcher_next(matcher, &span)) > 0) {
			while (result > 0) {
				if (buffer_append(list, &span, sizeof span))
					ck_abort_msg("out of memory");
				result = passes ? 0 : matcher_next_span(matcher, &span);
			}
		}
	}
	matcher_free(matcher);
	return result;
}

static inline bool are_equal(const struct buffer *a, const struct buffer *b)
{
	return a->size == b->size && (!a->size || !memcmp(a->data, b->data, a->size));
}

#endif
