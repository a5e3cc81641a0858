/* Random text, and random patterns that are made from it so that they tend to match. */
#ifndef T_UNIT_GREP_RANDOM_H
#define T_UNIT_GREP_RANDOM_H

#include "format/buffer.h"

#include <fsieve/pattern.h>
#include <stdbool.h>

/* What a text may hold besides ASCII lines. */
enum flavour {
	WITH_UNICODE = 1 << 0,
	WITH_STRAY_BYTES = 1 << 1,
	WITH_NULS = 1 << 2, /* the first of them comes early */
	WITH_CRS = 1 << 3
};

bool one_in(uint64_t *seed, uint64_t odds);
const char *one_of(uint64_t *seed, const char *const *choices, size_t count);
#define ONE_OF(seed, ...)                             \
	one_of(seed, (const char *[]){ __VA_ARGS__ }, \
	       sizeof((const char *[]){ __VA_ARGS__ }) / sizeof(char *))

void append_text(struct buffer *buffer, const char *text);

/* Appends lines, of which the last may lack its end. */
void random_text(uint64_t *seed, unsigned flavours, size_t lines, struct buffer *text);

struct pattern_style {
	enum fsieve_syntax syntax;
	bool utf8;
	bool backrefs;
	bool word_edges;
	bool empty_matches;
};

/* Appends one pattern, with no newline or NUL in it. */
void random_pattern(uint64_t *seed, const struct pattern_style *style, const struct buffer *text,
		    struct buffer *pattern);

#endif
