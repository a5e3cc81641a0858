/* PCRE2's compiled patterns, and what one thread needs to run them. */
#ifndef LIB_MATCH_PCRE2_PROGRAM_H
#define LIB_MATCH_PCRE2_PROGRAM_H

#include "match/line_text.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

/* A zeroed struct is one that is not compiled. */
struct program {
	pcre2_code *code;
	size_t interpreted; /* bytes of text so far */
	bool jit_was_tried, has_jit;
	bool has_settings; /* such as (*NOTEMPTY), which pcre2_jit_match() would ignore */
};

/* Callers set the callout and the match limit in `context`. */
struct match_scratch {
	pcre2_match_context *context;
	pcre2_match_data *data;
	pcre2_jit_stack *stack;
	size_t stack_size, stack_limit;
	struct buffer workspace;
};

/* `tables` may be NULL. Fails with -ENOMEM or FSIEVE_E_PATTERN_LIMIT. */
int program_compile(struct program *program, const void *regex, size_t size, uint32_t options,
		    uint32_t extra_options, const uint8_t *tables);
/* Makes machine code now, where that can be done, and not only once it would pay. */
void program_jit(struct program *program);
void program_release(struct program *program);

/* A match may take `memory` bytes to backtrack. To be released even if this fails. */
int scratch_init(struct match_scratch *scratch, size_t memory);
void scratch_release(struct match_scratch *scratch);

/* These give 1 and the match, 0, -ENOMEM, or FSIEVE_E_MATCH_LIMIT for any other reason to give up,
 * such as a callout's PCRE2_ERROR_CALLOUT. */
int program_backtrack(struct match_scratch *scratch, struct program *program,
		      const uint8_t *subject, size_t size, size_t from, uint32_t options,
		      struct span *match);
/* Follows all paths at once, so that the time is in proportion to the text. */
int program_match_dfa(struct match_scratch *scratch, const struct program *program,
		      const uint8_t *subject, size_t size, size_t from, uint32_t options,
		      struct span *match);

#endif
