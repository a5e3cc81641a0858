#include "match/line_conditions.h"

#include <errno.h>
#include <stdlib.h>

enum {
	/* After this many lines found in vain, the clauses are put in order anew on a sample of the
	 * text. The number doubles each time. */
	MISS_LIMIT_MIN = 64,
	MISS_LIMIT_MAX = 16 * 1024,
	SAMPLE_SIZE = 32 * 1024
};

struct clause {
	struct matcher *matcher;
	bool is_main, is_negated;
	uint64_t passed; /* lines of the last sample */
};

struct line_conditions {
	const fsieve_pattern *pattern;
	unsigned flags;
	uint64_t tests, misses, miss_limit;

	const uint8_t *text;
	size_t size;
	size_t offset; /* of what the first clause was started on */
	struct span line;

	struct matcher *for_spans; /* made when it is first needed */
	bool has_started_spans;

	size_t count;
	struct clause clauses[]; /* the strictest first, but the first is never negated */
};

/* For the alternatives of one condition, or with NULL for all that a line is to match. */
static int make_matcher(const struct line_conditions *conditions, const struct condition *only,
			struct matcher **out)
{
	const fsieve_pattern *pattern = conditions->pattern;
	uint32_t *alternatives = calloc(pattern_total_count(pattern), sizeof *alternatives);
	uint32_t count = 0;

	if (!alternatives)
		return -ENOMEM;
	for (; !only && count < pattern_count(pattern); count++)
		alternatives[count] = count;
	for (size_t i = 0; i < (only ? 1 : pattern_condition_count(pattern)); i++) {
		const struct condition condition = only ? *only : pattern_condition(pattern, i);

		for (uint32_t k = 0; k < condition.count && (only || !condition.is_negated); k++)
			alternatives[count++] = condition.first + k;
	}

	const int error = matcher_new(out, pattern, alternatives, count, conditions->flags);

	free(alternatives);
	return error;
}

int line_conditions_new(struct line_conditions **out, const fsieve_pattern *pattern, unsigned flags)
{
	const size_t count = 1 + pattern_condition_count(pattern);
	struct line_conditions *conditions =
		calloc(1, sizeof *conditions + count * sizeof *conditions->clauses);
	int error = 0;

	if (!conditions)
		return -ENOMEM;
	conditions->pattern = pattern;
	conditions->flags = flags;
	conditions->miss_limit = MISS_LIMIT_MIN;
	conditions->count = count;
	conditions->clauses[0].is_main = true;
	for (size_t i = 1; i < count && !error; i++) {
		const struct condition condition = pattern_condition(pattern, i - 1);

		conditions->clauses[i].is_negated = condition.is_negated;
		error = make_matcher(conditions, &condition, &conditions->clauses[i].matcher);
	}
	if (error)
		line_conditions_free(conditions);
	else
		*out = conditions;
	return error;
}

void line_conditions_free(struct line_conditions *conditions)
{
	if (!conditions)
		return;
	for (size_t i = 0; i < conditions->count; i++)
		if (!conditions->clauses[i].is_main)
			matcher_free(conditions->clauses[i].matcher);
	matcher_free(conditions->for_spans);
	free(conditions);
}

static int start_first_clause(struct line_conditions *conditions, size_t offset)
{
	conditions->offset = offset;
	return matcher_start(conditions->clauses[0].matcher, conditions->text + offset,
			     conditions->size - offset);
}

int line_conditions_start(struct line_conditions *conditions, struct matcher *main,
			  const void *text, size_t size)
{
	for (size_t i = 0; i < conditions->count; i++)
		if (conditions->clauses[i].is_main)
			conditions->clauses[i].matcher = main;
	conditions->text = text;
	conditions->size = size;
	return start_first_clause(conditions, 0);
}

/* A clause that gives up on the sample counts as passing all of it. */
static int count_passed(struct clause *clause, const uint8_t *sample, size_t size)
{
	struct span line;
	int result = matcher_start(clause->matcher, sample, size);
	uint64_t matched = 0;

	while (!result && (result = matcher_next(clause->matcher, &line)) > 0) {
		matched++;
		result = 0;
	}
	/* Negated clauses come last, and the one that matches most first among them. */
	clause->passed = clause->is_negated ? UINT64_MAX - matched : result ? size + 1 : matched;
	return result == -ENOMEM ? result : 0;
}

/* Goes on from the start of a line with the clause that is the rarest there. */
static int reorder(struct line_conditions *conditions, size_t from)
{
	const struct text rest = { conditions->text + from, conditions->size - from,
				   line_end_of(conditions->pattern), false };
	const size_t size = rest.size > SAMPLE_SIZE ? text_line_end(&rest, SAMPLE_SIZE) : rest.size;
	struct clause *clauses = conditions->clauses;

	for (size_t i = 0; i < conditions->count; i++) {
		struct clause clause = clauses[i];
		size_t place = i;

		if (count_passed(&clause, rest.bytes, size))
			return -ENOMEM;
		for (; place && clauses[place - 1].passed > clause.passed; place--)
			clauses[place] = clauses[place - 1];
		clauses[place] = clause;
	}
	conditions->misses = 0;
	if (conditions->miss_limit < MISS_LIMIT_MAX)
		conditions->miss_limit *= 2;
	return start_first_clause(conditions, from);
}

/* Starts a matcher on the current line alone, and says whether that matches. */
static int test_line(const struct line_conditions *conditions, struct matcher *matcher)
{
	const struct span line = conditions->line;
	const int error = matcher_start(matcher, conditions->text + line.start,
					line.end - line.start + (line.end < conditions->size));

	return error ? error : matcher_next(matcher, &(struct span){ 0, 0 });
}

static int passes_other_clauses(struct line_conditions *conditions)
{
	for (size_t i = 1; i < conditions->count; i++) {
		const int found = test_line(conditions, conditions->clauses[i].matcher);

		conditions->tests++;
		if (found < 0 || found == conditions->clauses[i].is_negated)
			return found < 0 ? found : 0;
	}
	return 1;
}

int line_conditions_next(struct line_conditions *conditions, struct span *line)
{
	int result;

	conditions->has_started_spans = false;
	while ((result = matcher_next(conditions->clauses[0].matcher, line)) > 0) {
		line->start += conditions->offset;
		line->end += conditions->offset;
		conditions->line = *line;
		if ((result = passes_other_clauses(conditions)))
			break;
		if (++conditions->misses > conditions->miss_limit &&
		    line->end + 1 < conditions->size &&
		    (result = reorder(conditions, line->end + 1)))
			break;
	}
	return result;
}

int line_conditions_next_span(struct line_conditions *conditions, struct span *span)
{
	int result =
		conditions->for_spans ? 0 : make_matcher(conditions, NULL, &conditions->for_spans);

	if (result || (!conditions->has_started_spans &&
		       (result = test_line(conditions, conditions->for_spans)) <= 0))
		return result;
	conditions->has_started_spans = true;
	result = matcher_next_span(conditions->for_spans, span);
	if (result > 0)
		*span = (struct span){ conditions->line.start + span->start,
				       conditions->line.start + span->end };
	return result;
}

uint64_t line_conditions_tests(const struct line_conditions *conditions)
{
	return conditions->tests;
}
