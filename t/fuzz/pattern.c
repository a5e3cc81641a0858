/*
 * Any line that the matcher accepts must pass the plan.
 *
 * The input is a byte for the syntax, the locale and the length of the list, a byte of flags, and
 * the pattern. The lines are derived from the pattern; one more may follow it after a byte 1.
 */
#include "match/matcher.h"
#include "t/unit/planning.h"
#include "t/unit/sample.h"

#include <stdio.h>

enum {
	PATTERN_MAX = 512,
	LINES = 24
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct target {
	const fsieve_pattern *pattern;
	uint32_t index;
	struct matcher *matcher; /* made when a line is first ruled out */
};

static void check_line(struct target *target, const uint8_t *line, size_t size)
{
	const struct plan *plan = &target->pattern->plan;
	struct plan one = *plan;
	struct span span;

	one.roots += target->index;
	one.root_count = 1;
	if (plan_admits(&one, line, size))
		return;
	if (!target->matcher && matcher_new(&target->matcher, target->pattern, &target->index, 1,
					    MATCHER_NO_PREFILTER) != 0)
		return;
	if (matcher_start(target->matcher, line, size) != 0 ||
	    matcher_next(target->matcher, &span) <= 0)
		return;
	fprintf(stderr, "the plan loses the line:");
	for (size_t i = 0; i < size; i++)
		fprintf(stderr, " %02x", line[i]);
	fprintf(stderr, "\n");
	abort();
}

static void check_alternative(const fsieve_pattern *pattern, uint32_t index, const uint8_t *line,
			      size_t size)
{
	struct target target = { .pattern = pattern, .index = index };
	struct sample sample;

	if (sample_init(&sample, pattern, index, (unsigned)pattern->texts.size) != 0)
		abort();
	for (int i = 0; i < LINES; i++) {
		sample_line(&sample);
		check_line(&target, sample.bytes, sample.size);
	}
	if (size > 0)
		check_line(&target, line, size);
	syntax_release(&sample.tree);
	matcher_free(target.matcher);
}

static void check_description(const fsieve_pattern *pattern)
{
	char *text;

	if (fsieve_pattern_describe(pattern, &text) != 0)
		abort();
	for (const char *next = text; *next; next++)
		if ((uint8_t)*next < ' ' && *next != '\n')
			abort();
	free(text);
}

static void check_fault(const fsieve_pattern *pattern)
{
	size_t size, offset;

	if (!fsieve_pattern_fault(pattern, NULL, &size, &offset) || offset > size)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static locale_t locales[2];
	static char newlines[2048];

	if (!locales[0]) {
		locales[0] = newlocale(LC_ALL_MASK, "C", (locale_t)0);
		locales[1] = newlocale(LC_ALL_MASK, "C.UTF-8", (locale_t)0);
		memset(newlines, '\n', sizeof(newlines));
	}
	if (size < 2 || size > PATTERN_MAX)
		return 0;

	const uint8_t *text = data + 2;
	const uint8_t *mark = memchr(text, 1, size - 2);
	const uint8_t *line = mark ? mark + 1 : data + size;
	/* Long lists are planned with less effort. */
	const size_t padding = data[0] >> 3 == 31 ? sizeof(newlines) : data[0] >> 3 > 27 ? 16 : 0;
	fsieve_pattern *pattern;

	uselocale(locales[data[0] >> 2 & 1]);
	if (fsieve_pattern_new(&pattern, (enum fsieve_syntax)(data[0] & 3), data[1] & 63U) ||
	    fsieve_pattern_add(pattern, (const char *)text, (size_t)((mark ? mark : line) - text)))
		abort();

	const uint32_t count = pattern_count(pattern);

	if (padding > 0 && fsieve_pattern_add(pattern, newlines, padding))
		abort();
	if (fsieve_pattern_compile(pattern) != 0) {
		check_fault(pattern);
	} else {
		if (!plan_is_well_formed(pattern))
			abort();
		check_description(pattern);
		for (uint32_t i = 0; i < count && i < 4; i++)
			check_alternative(pattern, i, line, (size_t)(data + size - line));
	}
	fsieve_pattern_free(pattern);
	return 0;
}
