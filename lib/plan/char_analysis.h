/* What one character of a pattern may be: a few strings, or else one of some bytes. */
#ifndef LIB_PLAN_CHAR_ANALYSIS_H
#define LIB_PLAN_CHAR_ANALYSIS_H

#include "plan/analysis.h"

/* For a character, byte or set that occurs at least this many times in a row. */
struct affixes analyse_character(struct analysis *analysis, const struct syntax_node *node,
				 uint32_t times);

/* Whether the node is printable ASCII with no case outside ASCII. *byte is in lower case if the
 * node matches either. */
bool is_simple_character(const struct analysis *analysis, const struct syntax_node *node,
			 uint8_t *byte);

#endif
