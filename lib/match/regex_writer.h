/* Writes branches out in PCRE2's syntax, over the symbols of a symbol map. */
#ifndef LIB_MATCH_REGEX_WRITER_H
#define LIB_MATCH_REGEX_WRITER_H

#include "match/symbol_map.h"

/* Each is for one line without its end, and is to be compiled with PCRE2_DOTALL. */
enum regex_form {
	/* It tells whether a line matches, but not where. */
	REGEX_PLAIN,
	/* Calls out after each choice, so that the work can be counted, and at the end. */
	REGEX_METERED,
	/* To be anchored and run without backtracking. It skips text by itself, so that one pass
	 * tries every start, and calls out after each symbol that it skips. It takes a
	 * back-reference for any text. */
	REGEX_DFA,
	REGEX_FORMS
};

enum regex_callout {
	CALLOUT_CHOICE = 1,
	CALLOUT_END,
	CALLOUT_SKIP
};

/* Replaces what `out` holds by the regex, and a NUL that its size does not count. */
int write_regex(struct buffer *out, enum regex_form form, const struct symbol_map *map,
		const struct branch *branches, size_t count);

#endif
