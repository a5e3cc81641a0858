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

/* One --and or --andnot. Its alternatives are numbered on from the pattern's main ones. */
struct condition {
	uint32_t first, count;
	bool is_negated;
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
	/* With a root for each main alternative: what a block must admit to be read. FSIEVE_INVERT
	 * is the scan's business. See also pattern_plan_with_conditions(). */
	struct plan plan;
	struct charset charset;
	struct buffer alternatives;			  /* struct alternative: the main ones */
	struct buffer conditions, condition_alternatives; /* `first` counts among the latter */
	struct buffer texts;
	struct pattern_fault fault;
};

/* Of main alternatives. */
static inline uint32_t pattern_count(const fsieve_pattern *pattern)
{
	return (uint32_t)BUFFER_COUNT(&pattern->alternatives, struct alternative);
}

/* With those of conditions. */
static inline uint32_t pattern_total_count(const fsieve_pattern *pattern)
{
	return pattern_count(pattern) +
	       (uint32_t)BUFFER_COUNT(&pattern->condition_alternatives, struct alternative);
}

static inline struct alternative *pattern_alternative(const fsieve_pattern *pattern, uint32_t index)
{
	const uint32_t count = pattern_count(pattern);

	return index < count ? BUFFER_ITEMS(&pattern->alternatives, struct alternative) + index
			     : BUFFER_ITEMS(&pattern->condition_alternatives, struct alternative) +
				       (index - count);
}

static inline size_t pattern_condition_count(const fsieve_pattern *pattern)
{
	return BUFFER_COUNT(&pattern->conditions, struct condition);
}

static inline struct condition pattern_condition(const fsieve_pattern *pattern, size_t index)
{
	struct condition condition = BUFFER_ITEMS(&pattern->conditions, struct condition)[index];

	condition.first += pattern_count(pattern);
	return condition;
}

static inline bool pattern_has_and(const fsieve_pattern *pattern)
{
	for (size_t i = 0; i < pattern_condition_count(pattern); i++)
		if (!pattern_condition(pattern, i).is_negated)
			return true;
	return false;
}

/* Whether FSIEVE_ALL_MATCH asks more of a file than that it has a selected line. */
static inline bool pattern_needs_all(const fsieve_pattern *pattern)
{
	return pattern->flags & FSIEVE_ALL_MATCH &&
	       pattern_count(pattern) > (pattern->flags & FSIEVE_INVERT ? 0U : 1U);
}

/* What a line must hold to match, --and included. Where pattern_needs_all(), the pattern's own plan
 * leaves --and out, since a line that fails that still counts for its file. */
static inline struct plan pattern_plan_with_conditions(const fsieve_pattern *pattern)
{
	struct plan plan = pattern->plan;

	if (pattern_needs_all(pattern) && pattern_has_and(pattern))
		plan.roots += plan.root_count;
	return plan;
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
