/* Perl patterns go to PCRE2 as they are, with the settings that GNU grep 3.8 gives it. */
#include "match/engine.h"
#include "match/pcre2_program.h"

#include <errno.h>
#include <stdlib.h>

enum {
	BACKTRACK_MEMORY = 1024 * 1024 * 1024
};

struct perl_engine {
	struct engine engine;
	bool is_utf8;
	const uint8_t *tables;
	struct program program;
	struct program for_ascii; /* the same without UTF-8, which is faster; may not be compiled */
	struct program *chosen;	  /* for the line */
	const uint8_t
		*tested; /* the line of the last call, if that was a test that found `first` */
	struct span first;
	struct match_scratch scratch;
};

static bool starts_no_character(uint8_t byte)
{
	return (byte >= 0x80 && byte < 0xc2) || byte >= 0xfe;
}

/* As in grep, stray bytes at the start hide what is before them, and ^ matches only from 0. */
static int match(struct perl_engine *perl, const uint8_t *line, size_t size, size_t from,
		 struct span *span)
{
	size_t hidden = 0;

	while (perl->is_utf8 && from < size && starts_no_character(line[from]))
		hidden = ++from;

	const int result =
		program_backtrack(&perl->scratch, perl->chosen, line + hidden, size - hidden,
				  from - hidden, from ? PCRE2_NOTBOL : 0, span);

	if (result > 0)
		*span = (struct span){ span->start + hidden, span->end + hidden };
	return result;
}

static void choose_program(struct perl_engine *perl, const uint8_t *line, size_t size)
{
	const bool is_ascii = perl->for_ascii.code && ascii_prefix(line, size) == size;

	perl->chosen = is_ascii ? &perl->for_ascii : &perl->program;
}

static int perl_test(struct engine *engine, const uint8_t *line, size_t size)
{
	struct perl_engine *perl = (struct perl_engine *)engine;

	choose_program(perl, line, size);

	const int result = match(perl, line, size, 0, &perl->first);

	perl->tested = result > 0 ? line : NULL;
	return result;
}

static int perl_find(struct engine *engine, const uint8_t *line, size_t size, size_t from,
		     bool is_new_line, struct span *span)
{
	struct perl_engine *perl = (struct perl_engine *)engine;
	const bool was_tested = is_new_line && !from && perl->tested == line;

	perl->tested = NULL;
	if (was_tested && perl->first.end > perl->first.start) {
		*span = perl->first;
		return 1;
	}
	if (is_new_line)
		choose_program(perl, line, size);
	while (from < size + engine->finds_empty) {
		const int result = match(perl, line, size, from, span);

		if (result <= 0)
			return result;
		/* With \K in an assertion, old versions of PCRE2 let a match lie anywhere. */
		if (span->start < from)
			span->start = from;
		if (span->end < span->start)
			span->end = span->start;
		if (span->end > span->start || engine->finds_empty)
			return 1;
		from = span->start + 1;
	}
	return 0;
}

static void perl_free(struct engine *engine)
{
	struct perl_engine *perl = (struct perl_engine *)engine;

	program_release(&perl->program);
	program_release(&perl->for_ascii);
	scratch_release(&perl->scratch);
	if (perl->tables)
		pcre2_maketables_free(NULL, perl->tables);
	free(perl);
}

static bool is_utf(const struct program *program)
{
	uint32_t options = 0;

	pcre2_pattern_info(program->code, PCRE2_INFO_ALLOPTIONS, &options);
	return options & PCRE2_UTF;
}

static int compile(const struct perl_engine *perl, struct program *program,
		   const fsieve_pattern *pattern, uint32_t index, uint32_t options)
{
	static const char before_word[] = "(?<!\\w)(?:", after_word[] = ")(?!\\w)";
	const struct alternative *alternative = pattern_alternative(pattern, index);
	const bool is_line = pattern->flags & FSIEVE_WHOLE_LINE;
	const bool is_word = pattern->flags & FSIEVE_WHOLE_WORD && !is_line;
	struct buffer regex = { 0 };
	int error = -ENOMEM;

	if (!buffer_reserve(&regex, 1) &&
	    !buffer_append(&regex, before_word, is_word ? strlen(before_word) : 0) &&
	    !buffer_append(&regex, pattern_text(pattern, alternative->source),
			   alternative->source_size) &&
	    !buffer_append(&regex, after_word, is_word ? strlen(after_word) : 0))
		error = program_compile(program, regex.data, regex.size, options,
					is_line ? PCRE2_EXTRA_MATCH_LINE : 0, perl->tables);
	buffer_release(&regex);
	return error;
}

/* A pattern that is ASCII itself means the same to an ASCII line without UTF-8, if it compiles. */
static int compile_for_ascii(struct perl_engine *perl, const fsieve_pattern *pattern,
			     uint32_t index)
{
	const struct alternative *alternative = pattern_alternative(pattern, index);
	const uint32_t utf8 = PCRE2_UTF | PCRE2_MATCH_INVALID_UTF;

	if (perl->program.has_settings ||
	    !is_ascii_text(pattern_text(pattern, alternative->source), alternative->source_size))
		return 0;

	const int error = compile(perl, &perl->for_ascii, pattern, index,
				  pattern_perl_options(pattern) & ~utf8);

	if (!error)
		program_jit(&perl->for_ascii);
	return error == -ENOMEM ? error : 0;
}

int perl_engine_new(struct engine **out, const fsieve_pattern *pattern, uint32_t alternative)
{
	const uint32_t options = pattern_perl_options(pattern);
	struct perl_engine *perl = calloc(1, sizeof *perl);

	if (!perl)
		return -ENOMEM;
	perl->engine = (struct engine){ perl_test, perl_find, perl_free, false };
	perl->is_utf8 = pattern->charset.kind == CHARSET_UTF8;

	int error = scratch_init(&perl->scratch, BACKTRACK_MEMORY);

	if (!error && !perl->is_utf8) {
		const locale_t outer = uselocale(pattern->charset.locale);

		perl->tables = pcre2_maketables(NULL);
		uselocale(outer);
		error = perl->tables ? 0 : -ENOMEM;
	}
	if (!error)
		error = compile(perl, &perl->program, pattern, alternative, options);
	/* (*UTF) turns UTF-8 on in any locale, and the text may still be invalid. */
	if (!error && !perl->is_utf8 && is_utf(&perl->program)) {
		perl->is_utf8 = true;
		error = compile(perl, &perl->program, pattern, alternative,
				options | PCRE2_MATCH_INVALID_UTF);
	}
	if (!error && options & PCRE2_UTF)
		error = compile_for_ascii(perl, pattern, alternative);
	if (error) {
		perl_free(&perl->engine);
		return error;
	}

	/* The interpreter has other limits, and other ways with invalid UTF-8. An answer must not
	 * depend on how much text came before. */
	program_jit(&perl->program);
	*out = &perl->engine;
	return 0;
}
