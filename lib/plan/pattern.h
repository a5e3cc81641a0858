/* The inside of a fsieve_pattern, for the later stages. */
#ifndef LIB_PLAN_PATTERN_H
#define LIB_PLAN_PATTERN_H

#include "plan/plan.h"
#include "plan/syntax.h"

#include <fsieve/pattern.h>

/* One line of the pattern. Its texts lie in the pattern's `texts`, each followed by a NUL. */
struct alternative {
	uint32_t source, source_size;
	uint32_t literal, literal_size; /* if is_literal: the source without its escapes */
	/* It matches one text, in any case under -i. That text may be empty, and need not be valid
	 * in the locale. A Perl pattern is literal only without -i, and if it is valid. */
	bool is_literal;
	bool has_backrefs; /* never set for a Perl pattern */
};

struct pattern_fault {
	const char *cause; /* NULL if there is none */
	uint32_t alternative;
	size_t offset;
	char words[128]; /* room for a cause that is not a constant */
};

struct fsieve_pattern {
	enum fsieve_syntax syntax;
	unsigned flags;
	bool compiled;
	struct plan plan; /* for a line that matches; FSIEVE_INVERT is the scan's business */
	struct charset charset;
	struct buffer alternatives; /* struct alternative; plan.roots has one for each */
	struct buffer texts;
	struct pattern_fault fault;
};

static inline uint32_t pattern_count(const fsieve_pattern *pattern)
{
	return (uint32_t)BUFFER_COUNT(&pattern->alternatives, struct alternative);
}

static inline const struct alternative *pattern_alternative(const fsieve_pattern *pattern,
							    uint32_t index)
{
	return BUFFER_ITEMS(&pattern->alternatives, struct alternative) + index;
}

/* The text at an alternative's `source` or `literal`. */
static inline const char *pattern_text(const fsieve_pattern *pattern, uint32_t offset)
{
	return (const char *)pattern->texts.data + offset;
}

/*
 * Builds the tree of an alternative of a compiled pattern. No tree is kept, so that a long list
 * costs little memory. Fails only for lack of memory.
 *
 * The tree of a Perl pattern matches at least what the pattern does, provided that each character
 * and set with `any_case` is widened by PCRE2's cases. Its groups' numbers mean nothing.
 */
int pattern_parse(const fsieve_pattern *pattern, uint32_t index, struct syntax_tree *tree);

/*
 * The options of pcre2_compile() with which a Perl pattern was checked and planned, and must be
 * matched. Outside UTF-8 it also needs the tables that pcre2_maketables() gives in its locale.
 */
uint32_t pattern_perl_options(const fsieve_pattern *pattern);

#endif
