/* Writes branches out in PCRE2's syntax, over the symbols of an alphabet. */
#ifndef LIB_MATCH_EMIT_H
#define LIB_MATCH_EMIT_H

#include "match/alphabet.h"

/* Each is for one line without its end, and is to be compiled with PCRE2_DOTALL. */
enum emit_form {
	/* It tells whether a line matches, but not where. */
	EMIT_PLAIN,
	/* Calls out after each choice, so that the work can be counted, and at the end. */
	EMIT_METERED,
	/* To be anchored and run without backtracking. It skips text by itself, so that one pass
	 * tries every start, and calls out after each symbol that it skips. It takes a
	 * back-reference for any text. */
	EMIT_SWEEP,
	EMIT_FORMS
};

enum emit_callout {
	CALLOUT_CHOICE = 1,
	CALLOUT_END,
	CALLOUT_SKIP
};

/* Replaces what `out` holds by the regex, and a NUL that its size does not count. */
int emit_regex(struct buffer *out, enum emit_form form, const struct alphabet *alphabet,
	       const struct branch *branches, size_t count);

#endif
