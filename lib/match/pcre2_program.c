#include "match/pcre2_program.h"

#include <errno.h>

enum {
	/* Interpreting this much takes about as long as making machine code. */
	JIT_AFTER_BYTES = 4096,
	CALL_AS_BYTES = 32,
	FIRST_STACK_SIZE = 256 * 1024,
	/* A short line that needs more than this has met an endless recursion. */
	STACK_FOR_ANY_LINE = 16 * 1024 * 1024,
	STACK_PER_BYTE = 4096,
	FIRST_WORKSPACE_SIZE = 16 * 1024,
	WORKSPACE_LIMIT = 256 * 1024 * 1024
};

int program_compile(struct program *program, const void *regex, size_t size, uint32_t options,
		    uint32_t extra_options, const uint8_t *tables)
{
	pcre2_compile_context *context = pcre2_compile_context_create(NULL);
	PCRE2_SIZE offset;
	int fault;

	program_release(program);
	if (!context)
		return -ENOMEM;
	pcre2_set_parens_nest_limit(context, 4 * SYNTAX_DEPTH_MAX);
	pcre2_set_compile_extra_options(context, extra_options);
	if (tables)
		pcre2_set_character_tables(context, tables);
	program->code = pcre2_compile(regex, size, options, &fault, &offset, context);
	program->has_settings = size >= 2 && !memcmp(regex, "(*", 2);
	pcre2_compile_context_free(context);
	if (program->code)
		return 0;
	return fault == PCRE2_ERROR_HEAP_FAILED ? -ENOMEM : FSIEVE_E_PATTERN_LIMIT;
}

void program_jit(struct program *program)
{
	size_t size = 0;

	/* It also succeeds for a pattern that starts with (*NO_JIT). */
	if (!pcre2_jit_compile(program->code, PCRE2_JIT_COMPLETE))
		pcre2_pattern_info(program->code, PCRE2_INFO_JITSIZE, &size);
	program->jit_was_tried = true;
	program->has_jit = size > 0;
}

void program_release(struct program *program)
{
	pcre2_code_free(program->code);
	*program = (struct program){ 0 };
}

int scratch_init(struct match_scratch *scratch, size_t memory)
{
	*scratch = (struct match_scratch){ .context = pcre2_match_context_create(NULL),
					   .data = pcre2_match_data_create(1, NULL),
					   .stack_limit = memory };
	if (!scratch->context || !scratch->data)
		return -ENOMEM;
	pcre2_set_heap_limit(scratch->context, (uint32_t)(memory / 1024));
	pcre2_set_depth_limit(scratch->context, UINT32_MAX);
	return 0;
}

void scratch_release(struct match_scratch *scratch)
{
	pcre2_match_context_free(scratch->context);
	pcre2_match_data_free(scratch->data);
	pcre2_jit_stack_free(scratch->stack);
	buffer_release(&scratch->workspace);
}

static int convert_result(const struct match_scratch *scratch, int result, struct span *match)
{
	if (result == PCRE2_ERROR_NOMATCH)
		return 0;
	if (result < 0)
		return result == PCRE2_ERROR_NOMEMORY ? -ENOMEM : FSIEVE_E_MATCH_LIMIT;

	const PCRE2_SIZE *ends = pcre2_get_ovector_pointer(scratch->data);

	*match = (struct span){ ends[0], ends[1] };
	return 1;
}

static int grow_stack(struct match_scratch *scratch, uint64_t line_size)
{
	const size_t size = scratch->stack_size ? scratch->stack_size * 4 : FIRST_STACK_SIZE;

	if (size > scratch->stack_limit || size > STACK_FOR_ANY_LINE + line_size * STACK_PER_BYTE)
		return FSIEVE_E_MATCH_LIMIT;

	pcre2_jit_stack *stack = pcre2_jit_stack_create(FIRST_STACK_SIZE, size, NULL);

	if (!stack)
		return -ENOMEM;
	pcre2_jit_stack_free(scratch->stack);
	pcre2_jit_stack_assign(scratch->context, NULL, stack);
	scratch->stack = stack;
	scratch->stack_size = size;
	return 0;
}

int program_backtrack(struct match_scratch *scratch, struct program *program,
		      const uint8_t *subject, size_t size, size_t from, uint32_t options,
		      struct span *match)
{
	if (!program->jit_was_tried &&
	    (program->interpreted += size - from + CALL_AS_BYTES) > JIT_AFTER_BYTES)
		program_jit(program);
	for (;;) {
		const bool is_direct = program->has_jit && !program->has_settings;
		const int result = (is_direct ? pcre2_jit_match : pcre2_match)(
			program->code, subject, size, from, options, scratch->data,
			scratch->context);

		if (result != PCRE2_ERROR_JIT_STACKLIMIT)
			return convert_result(scratch, result, match);

		const int error = grow_stack(scratch, size);

		if (error)
			return error;
	}
}

int program_match_dfa(struct match_scratch *scratch, const struct program *program,
		      const uint8_t *subject, size_t size, size_t from, uint32_t options,
		      struct span *match)
{
	struct buffer *workspace = &scratch->workspace;
	int result = PCRE2_ERROR_DFA_WSSIZE;

	/* Here the limit would count lookarounds, of which a long line may take any number. */
	pcre2_set_match_limit(scratch->context, UINT32_MAX);
	for (size_t wanted = FIRST_WORKSPACE_SIZE;
	     result == PCRE2_ERROR_DFA_WSSIZE && wanted <= WORKSPACE_LIMIT;
	     wanted = workspace->capacity * 2) {
		if (buffer_reserve(workspace, wanted))
			return -ENOMEM;
		result = pcre2_dfa_match(program->code, subject, size, from, options, scratch->data,
					 scratch->context, BUFFER_ITEMS(workspace, int),
					 workspace->capacity / sizeof(int));
	}
	return convert_result(scratch, result, match);
}
