/* Perl patterns. PCRE2 says what is valid; the parser here serves only the planner. */
#ifndef LIB_PLAN_PERL_H
#define LIB_PLAN_PERL_H

#include "plan/regex_parser.h"

/* Compiles the pattern with PCRE2 and fails as that does. The cause is written to `words`. */
int perl_check(struct parser *parser, uint32_t options, char *words, size_t size);

/* Whether PCRE2 may know another case of this code point. Its Unicode may be newer than glibc's. */
bool perl_may_have_case(uint32_t character);

/* Builds the tree of a pattern that has passed the check. Fails only for lack of memory. */
int perl_parse(struct parser *parser);

#endif
