/*
 * Patterns, read as GNU grep reads them. Characters and case are those of the calling thread's
 * LC_CTYPE locale when the pattern is compiled, and ranges those of its LC_COLLATE.
 *
 *     fsieve_pattern_new(&pattern, FSIEVE_EXTENDED, FSIEVE_IGNORE_CASE);
 *     fsieve_pattern_add(pattern, "ab+c", 4);       as often as needed
 *     fsieve_pattern_compile(pattern);              immutable from here on: threads may share it
 *     ...
 *     fsieve_pattern_free(pattern);
 */
#ifndef FSIEVE_PATTERN_H
#define FSIEVE_PATTERN_H

#include <fsieve/error.h>

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fsieve_pattern fsieve_pattern;

enum fsieve_syntax {
	FSIEVE_BASIC,	 /* -G */
	FSIEVE_EXTENDED, /* -E */
	FSIEVE_FIXED,	 /* -F */
	FSIEVE_PERL	 /* -P */
};

enum fsieve_pattern_flag {
	FSIEVE_IGNORE_CASE = 1 << 0, /* -i */
	FSIEVE_WHOLE_WORD = 1 << 1,  /* -w */
	FSIEVE_WHOLE_LINE = 1 << 2,  /* -x */
	FSIEVE_INVERT = 1 << 3,	     /* -v */
	FSIEVE_NUL_LINES = 1 << 4,   /* -z */
	FSIEVE_CRLF = 1 << 5,	     /* --crlf */
	/* -S: ignore case if there are literals, and none is a capital. */
	FSIEVE_SMART_CASE = 1 << 6,
	/* --all-match: select lines only in files where each alternative matches some line. */
	FSIEVE_ALL_MATCH = 1 << 7
};

enum fsieve_condition {
	FSIEVE_AND,    /* --and: a line must also match it */
	FSIEVE_AND_NOT /* --andnot: a line must not */
};

int fsieve_pattern_new(fsieve_pattern **out, enum fsieve_syntax syntax, unsigned flags);
void fsieve_pattern_free(fsieve_pattern *pattern);

/* Adds an alternative, as -e does: a newline in the text separates several. The text is copied.
 * A pattern with no alternative matches nothing. Fails with FSIEVE_E_PATTERN_LIMIT once the texts
 * reach 256 MiB. */
int fsieve_pattern_add(fsieve_pattern *pattern, const char *text, size_t size);

/* Adds a condition on the lines that match, with the pattern's syntax and flags. A newline in the
 * text separates its own alternatives. FSIEVE_INVERT inverts the whole. Fails as the call above. */
int fsieve_pattern_add_condition(fsieve_pattern *pattern, enum fsieve_condition condition,
				 const char *text, size_t size);

/* Fails with FSIEVE_E_SYNTAX or FSIEVE_E_PATTERN_LIMIT, which fsieve_pattern_fault() explains. */
int fsieve_pattern_compile(fsieve_pattern *pattern);

/* After a failed compile, the cause in words; otherwise NULL. Also gives the alternative at fault
 * and the byte offset of the fault in it. All of it lives as long as the pattern. Any of the
 * three pointers may be NULL. */
const char *fsieve_pattern_fault(const fsieve_pattern *pattern, const char **text, size_t *size,
				 size_t *offset);

/* The most that a compiled pattern requires of every line that it matches. */
enum fsieve_plan_strength {
	FSIEVE_PLAN_NOTHING,
	FSIEVE_PLAN_BYTES, /* some line can pass on byte counts alone */
	FSIEVE_PLAN_GRAMS
};

enum fsieve_plan_strength fsieve_pattern_strength(const fsieve_pattern *pattern);

/* What a line must hold to match, in readable lines. The caller frees *out with free(). */
int fsieve_pattern_describe(const fsieve_pattern *pattern, char **out);

#ifdef __cplusplus
}
#endif

#endif
