/*
 * Backtracking is the fast way to match, but can take time that is quadratic or exponential in the
 * line. So it runs on a budget, in proportion to the line, and a line that uses that up goes to
 * PCRE2's other engine, which is slow but steady.
 */
#include "match/engine.h"
#include "match/pcre2_program.h"
#include "match/regex_writer.h"

#include <errno.h>
#include <stdlib.h>

enum {
	/* PCRE2's own limit is for each start alone, which is enough where the starts are few. */
	SHORT_LINE = 512,
	STEPS_PER_BYTE = 16,
	STEPS_PER_BYTE_AND_STATE = 2,
	BACKREF_STEPS = 1000 * 1000 * 1000,
	BACKTRACK_MEMORY = 16 * 1024 * 1024,
	BACKREF_MEMORY = 1024 * 1024 * 1024
};

struct posix_engine {
	struct engine engine;
	const struct branch *branches;
	size_t branch_count;
	bool backtracks;
	uint64_t steps_per_byte;

	struct symbol_map map;
	struct match_scratch scratch;
	struct buffer regex;
	struct program programs[REGEX_FORMS];
	uint32_t revisions[REGEX_FORMS];

	/* The line, in symbols. */
	const uint8_t *subject;
	size_t size;
	bool is_translated;

	/* For the callouts. */
	int64_t steps_left;
	size_t position;
	size_t last_start; /* how far PCRE2's DFA may skip */
	bool wants_longest;
	bool has_match;	  /* in `longest` */
	bool has_longest; /* no path is left that could make `longest` longer */
	struct span longest;
};

static int keep_if_longest(struct posix_engine *posix, const pcre2_callout_block *block)
{
	if ((!posix->has_match || block->current_position > posix->longest.end) &&
	    (block->current_position > block->start_match || posix->engine.finds_empty)) {
		posix->longest = (struct span){ block->start_match, block->current_position };
		posix->has_match = true;
	}
	posix->has_longest = posix->has_match && posix->longest.end == posix->size;
	return posix->has_longest ? PCRE2_ERROR_CALLOUT : 1;
}

/* Returns 0 to go on, 1 to try another path, or an error to stop. */
static int on_callout(pcre2_callout_block *block, void *context)
{
	struct posix_engine *posix = context;
	const size_t here = block->current_position, before = posix->position;

	if (block->callout_number == CALLOUT_SKIP)
		return here > posix->last_start;
	if (posix->has_match && block->start_match > posix->longest.start) {
		posix->has_longest = true;
		return PCRE2_ERROR_CALLOUT;
	}
	posix->position = here;
	posix->steps_left -= 1 + (int64_t)(here > before ? here - before : 0);
	if (posix->steps_left < 0)
		return PCRE2_ERROR_CALLOUT;
	if (block->callout_number == CALLOUT_END && posix->wants_longest)
		return keep_if_longest(posix, block);
	return 0;
}

static int compile(struct posix_engine *posix, enum regex_form form)
{
	/* A possessive repeat would hide the paths that end in a longer match. */
	static const uint32_t options[] = {
		[REGEX_PLAIN] = 0,
		[REGEX_METERED] = PCRE2_NO_AUTO_POSSESS | PCRE2_USE_OFFSET_LIMIT,
		[REGEX_DFA] = PCRE2_NO_AUTO_POSSESS | PCRE2_ANCHORED | PCRE2_NO_START_OPTIMIZE,
	};

	if (posix->revisions[form] == posix->map.revision)
		return 0;

	int error =
		write_regex(&posix->regex, form, &posix->map, posix->branches, posix->branch_count);

	if (!error)
		error = program_compile(&posix->programs[form], posix->regex.data,
					posix->regex.size,
					options[form] | PCRE2_DOTALL |
						(symbol_map_is_wide(&posix->map) ? PCRE2_UTF : 0),
					0, NULL);
	if (!error)
		posix->revisions[form] = posix->map.revision;
	return error;
}

static int take_line(struct posix_engine *posix, const uint8_t *line, size_t size, bool split)
{
	const int translated = symbol_map_translate(&posix->map, line, size, split);

	posix->is_translated = translated > 0;
	posix->subject = translated > 0 ? posix->map.line.copy.data : line;
	posix->size = translated > 0 ? posix->map.line.copy.size : size;
	posix->steps_left =
		posix->backtracks ? (int64_t)((posix->size + 16) * posix->steps_per_byte) : 0;
	return translated < 0 ? translated : 0;
}

static int backtrack(struct posix_engine *posix, enum regex_form form, size_t from,
		     bool wants_longest)
{
	const int64_t limit = posix->steps_left < BACKREF_STEPS ? posix->steps_left : BACKREF_STEPS;
	struct span first;

	if (limit <= 0)
		return FSIEVE_E_MATCH_LIMIT;

	int result = compile(posix, form);

	if (result)
		return result;
	posix->position = from;
	posix->wants_longest = wants_longest;
	posix->has_match = posix->has_longest = false;
	posix->longest = (struct span){ 0, 0 };
	pcre2_set_match_limit(posix->scratch.context, (uint32_t)limit);
	result = program_backtrack(&posix->scratch, &posix->programs[form], posix->subject,
				   posix->size, from, PCRE2_NO_UTF_CHECK, &first);
	if (posix->has_longest || (!result && posix->has_match))
		return 1;
	if (result == FSIEVE_E_MATCH_LIMIT)
		posix->steps_left = 0;
	return result;
}

/* Gives the first or the last end of the matches that start from `from` to `last_start`. */
static int dfa_match(struct posix_engine *posix, size_t from, size_t last_start, bool to_last_end,
		     size_t *end)
{
	struct span match = { from, from };
	int result = compile(posix, REGEX_DFA);

	posix->last_start = last_start;
	if (!result)
		result = program_match_dfa(
			&posix->scratch, &posix->programs[REGEX_DFA], posix->subject, posix->size,
			from, PCRE2_NO_UTF_CHECK | (to_last_end ? 0 : PCRE2_DFA_SHORTEST), &match);
	*end = match.end;
	return result;
}

/* PCRE2's DFA does not tell where its match starts, so that is found by bisection. */
static int dfa_leftmost(struct posix_engine *posix, size_t from, struct span *span)
{
	size_t low = from, high, end;
	int result = dfa_match(posix, from, posix->size, false, &high);

	if (result <= 0)
		return result;
	while (low < high) {
		const size_t middle = low + (high - low) / 2;

		result = dfa_match(posix, from, middle, false, &end);
		if (result < 0)
			return result;
		if (result)
			high = middle;
		else
			low = middle + 1;
	}
	span->start = low;
	return dfa_match(posix, low, low, true, &span->end);
}

static int dfa_find(struct posix_engine *posix, size_t from, struct span *span)
{
	const bool is_wide = symbol_map_is_wide(&posix->map);

	while (from < posix->size + posix->engine.finds_empty) {
		const int result = dfa_leftmost(posix, from, span);

		if (result <= 0 || span->end > span->start || posix->engine.finds_empty)
			return result;
		from = span->start + 1;
		while (is_wide && from < posix->size && (posix->subject[from] & 0xc0) == 0x80)
			from++;
	}
	return 0;
}

/* PCRE2's DFA takes a back-reference for any text. That rules out most lines, but for the rest
 * there is no way but to backtrack for longer. */
static int retry(struct posix_engine *posix, enum regex_form form, size_t from, bool wants_longest)
{
	size_t end;
	const int result = dfa_match(posix, from, posix->size, false, &end);

	if (result <= 0 || !posix->map.has_backrefs)
		return result;
	posix->steps_left = BACKREF_STEPS;
	return backtrack(posix, form, from, wants_longest);
}

static int test(struct posix_engine *posix, const uint8_t *line, size_t size, bool split)
{
	const enum regex_form form = size <= SHORT_LINE ? REGEX_PLAIN : REGEX_METERED;
	int result = take_line(posix, line, size, split);

	if (result)
		return result;
	result = backtrack(posix, form, 0, false);
	return result == FSIEVE_E_MATCH_LIMIT ? retry(posix, REGEX_PLAIN, 0, false) : result;
}

/* In GNU grep, a stray byte of the pattern also selects a line that has it inside a character. */
static int posix_test(struct engine *engine, const uint8_t *line, size_t size)
{
	struct posix_engine *posix = (struct posix_engine *)engine;
	const int result = test(posix, line, size, false);

	if (result || !posix->map.has_strays || !posix->is_translated)
		return result;
	return test(posix, line, size, true);
}

static int posix_find(struct engine *engine, const uint8_t *line, size_t size, size_t from,
		      bool is_new_line, struct span *span)
{
	struct posix_engine *posix = (struct posix_engine *)engine;
	int result = is_new_line ? take_line(posix, line, size, false) : 0;

	if (result)
		return result;
	if (posix->is_translated)
		from = translation_to_copy(&posix->map.line, from);

	/* Most often the match starts right here, and trying only that spares a search past it. */
	pcre2_set_offset_limit(posix->scratch.context, from);
	result = backtrack(posix, REGEX_METERED, from, true);
	pcre2_set_offset_limit(posix->scratch.context, PCRE2_UNSET);
	if (!result)
		result = backtrack(posix, REGEX_METERED, from, true);
	if (result == FSIEVE_E_MATCH_LIMIT && posix->map.has_backrefs)
		result = retry(posix, REGEX_METERED, from, true);
	*span = posix->longest;
	if (result == FSIEVE_E_MATCH_LIMIT && !posix->map.has_backrefs)
		result = dfa_find(posix, from, span);
	if (result > 0 && posix->is_translated)
		*span = translation_to_source(&posix->map.line, *span);
	return result;
}

static void posix_free(struct engine *engine)
{
	struct posix_engine *posix = (struct posix_engine *)engine;

	for (int form = 0; form < REGEX_FORMS; form++)
		program_release(&posix->programs[form]);
	scratch_release(&posix->scratch);
	symbol_map_release(&posix->map);
	buffer_release(&posix->regex);
	free(posix);
}

int posix_engine_new(struct engine **out, struct char_classes *classes,
		     const struct branch *branches, size_t count, bool backtracks)
{
	struct posix_engine *posix = calloc(1, sizeof *posix);
	uint64_t states = 0, code = 0;

	if (!posix)
		return -ENOMEM;
	for (size_t i = 0; i < count; i++) {
		const struct branch_size size = branch_measure(&branches[i], branches[i].root);

		states += size.states < SYNTAX_REPEAT_MAX ? size.states : SYNTAX_REPEAT_MAX;
		code += size.code;
	}
	posix->engine = (struct engine){ posix_test, posix_find, posix_free, false };
	posix->branches = branches;
	posix->branch_count = count;
	posix->backtracks = backtracks;
	posix->steps_per_byte = STEPS_PER_BYTE + STEPS_PER_BYTE_AND_STATE * states;

	int error = symbol_map_init(&posix->map, classes, branches, count);

	if (!error)
		error = scratch_init(&posix->scratch,
				     posix->map.has_backrefs ? BACKREF_MEMORY : BACKTRACK_MEMORY);
	/* What may be too large is refused now, and not at the first line that needs it. */
	if (!error && code > BRANCH_CODE_MAX)
		error = compile(posix, REGEX_METERED);
	if (error) {
		posix_free(&posix->engine);
		return error;
	}
	pcre2_set_callout(posix->scratch.context, on_callout, posix);
	*out = &posix->engine;
	return 0;
}
