#include "plan/planner.h"

#include "plan/conditions.h"
#include "plan/tree_analysis.h"

#include <errno.h>

enum {
	WORK_PER_NODE = 128, /* bytes of the arena */
	WORK_MAX = 48 << 20,
	LITERAL_MAX = 4096,	  /* bytes; no more of a literal is required */
	PLAN_SIZE_MAX = 256 << 20 /* bytes; later alternatives require nothing */
};

/* The more alternatives there are, the less each may cost, here and in the query. */
struct limits {
	uint32_t alternatives; /* up to this many */
	uint32_t strings, probes, dotted;
	uint32_t odd_strings,
		odd_probes; /* for lines with an odd case of a letter; 0 admits them */
	size_t work;
};

static const struct limits limits_by_count[] = {
	{ 16, STRING_SET_MAX, 1024, 8, 16, 256, 1 << 20 },
	{ 2048, 16, 128, 0, 2, 32, 16 << 10 },
	{ UINT32_MAX, 4, 16, 0, 0, 0, 0 },
};

static const struct limits *limits_for(const fsieve_pattern *pattern)
{
	const struct limits *limits = limits_by_count;

	while (pattern_total_count(pattern) > limits->alternatives)
		limits++;
	return limits;
}

void planner_init(struct planner *planner, const fsieve_pattern *pattern)
{
	*planner = (struct planner){ .pattern = pattern };
}

/* The usual plan, or else an odd letter and the plan that allows for it. */
static uint32_t add_either(struct plan_writer *writer, uint32_t usual, uint32_t odd_letters,
			   uint32_t always)
{
	const uint32_t odd[] = { odd_letters, always };
	const uint32_t either[] = { usual, plan_writer_branch(writer, PLAN_AND, odd, 2) };

	return plan_writer_branch(writer, PLAN_OR, either, 2);
}

struct substring {
	const char *text;
	size_t size;
};

/* The longest substring with no NUL, and if so asked, only ASCII that has no case outside ASCII. */
static struct substring longest_substring(const char *text, size_t size, bool only_ascii_cases)
{
	struct substring best = { text, 0 };
	size_t from = 0;

	for (size_t i = 0; i <= size; i++) {
		const uint8_t byte = i < size ? (uint8_t)text[i] : 0;

		if (byte && !(only_ascii_cases &&
			      (byte >= 0x80 || (byte | 0x20) == 'i' || (byte | 0x20) == 's')))
			continue;
		if (i - from > best.size)
			best = (struct substring){ text + from, i - from };
		from = i + 1;
	}
	return best;
}

/* Under -i and UTF-8: the text in ASCII, or an odd letter and what that leaves of the text. */
static uint32_t add_ascii_any_case(struct planner *planner, struct substring literal)
{
	struct plan_writer *writer = &planner->writer;
	const struct substring part = longest_substring(literal.text, literal.size, true);
	const uint32_t usual = plan_writer_text(writer, literal.text, literal.size, true);

	if (part.size == literal.size)
		return usual;
	if (!planner->odd_letters) {
		const uint32_t letters[] = { plan_writer_text(writer, "\xc5\xbf", 2, false),
					     plan_writer_text(writer, "\xc4\xb1", 2, false) };

		planner->odd_letters = plan_writer_branch(writer, PLAN_OR, letters, 2);
	}

	return add_either(writer, usual, planner->odd_letters,
			  plan_writer_text(writer, part.text, part.size, true));
}

static bool is_full(const struct plan_writer *writer)
{
	return writer->nodes.size + writer->children.size + writer->bytes.size > PLAN_SIZE_MAX;
}

bool planner_add_directly(struct planner *planner, const struct alternative *alternative)
{
	const fsieve_pattern *pattern = planner->pattern;
	const struct charset *charset = &pattern->charset;
	const bool any_case = pattern->flags & FSIEVE_IGNORE_CASE;
	struct plan_writer *writer = &planner->writer;

	if (is_full(writer) || (any_case && alternative->source_size > SYNTAX_SIZE_MAX)) {
		plan_writer_root(writer, plan_writer_branch(writer, PLAN_AND, NULL, 0));
		return true;
	}
	if (!alternative->is_literal)
		return false;

	const char *text = pattern_text(pattern, alternative->literal);
	const size_t size = alternative->literal_size;
	const struct substring substring =
		longest_substring(text, size < LITERAL_MAX ? size : LITERAL_MAX, false);

	if (any_case && (!charset->plain_case || !is_ascii_text(text, size)))
		return false;
	if (!any_case || charset->kind == CHARSET_SINGLE_BYTE)
		plan_writer_root(
			writer, plan_writer_text(writer, substring.text, substring.size, any_case));
	else if (charset->kind == CHARSET_UTF8 && limits_for(pattern) != limits_by_count)
		plan_writer_root(writer, add_ascii_any_case(planner, substring));
	else
		return false;
	return true;
}

/* The node for "holds one of the letters that the analysis left out". */
static uint32_t add_odd_letters(struct planner *planner, const struct analysis *analysis)
{
	uint32_t letters[ANALYSIS_ODD_MAX];
	size_t count = 0;

	for (uint32_t i = 0; i < analysis->odd_count; i++) {
		uint8_t bytes[CHARSET_BYTES_MAX];
		const size_t size = charset_encode(analysis->charset, analysis->odd[i], bytes);

		if (size > 0)
			letters[count++] = plan_writer_text(&planner->writer, bytes, size, false);
	}
	return count == 1 ? letters[0]
			  : plan_writer_branch(&planner->writer, PLAN_OR, letters, count);
}

/*
 * Under -i a few letters have a third form, such as U+017F for s. Allowing for them everywhere
 * would double a set of texts at each s. So there is one plan for the lines without them, and a
 * second, which the histograms spare nearly every block, for the others.
 */
static uint32_t add_analysis(struct planner *planner, struct analysis *analysis)
{
	const struct limits *limits = limits_for(planner->pattern);
	struct plan_writer *writer = &planner->writer;
	struct term_stack *terms = &planner->terms;

	analysis->skip_odd_cases = true;
	analysis->strings_max = limits->strings;
	analysis->dotted_max = limits->dotted;
	terms->probes_max = limits->probes;

	const struct term *usual = analyse_tree(analysis);

	if (!usual || analysis->odd_count == 0)
		return terms_write(terms, usual, writer);

	analysis->skip_odd_cases = false;
	analysis->strings_max = limits->odd_strings;
	analysis->dotted_max = 0;
	analysis->work_max += terms->arena.used;
	terms->probes_max = limits->odd_probes;

	const struct term *always = limits->odd_strings ? analyse_tree(analysis) : NULL;

	if (always && always->hash == usual->hash)
		return terms_write(terms, always, writer);
	return add_either(writer, terms_write(terms, usual, writer),
			  add_odd_letters(planner, analysis), terms_write(terms, always, writer));
}

int planner_add_tree(struct planner *planner, const struct syntax_tree *tree)
{
	const fsieve_pattern *pattern = planner->pattern;
	const size_t nodes = BUFFER_COUNT(&tree->nodes, struct syntax_node);
	struct analysis analysis = { .tree = tree,
				     .charset = &pattern->charset,
				     .terms = &planner->terms,
				     .perl = pattern->syntax == FSIEVE_PERL,
				     .newline_in_lines = pattern->flags & FSIEVE_NUL_LINES,
				     .work_max =
					     limits_for(pattern)->work + nodes * WORK_PER_NODE };

	if (analysis.work_max > WORK_MAX)
		analysis.work_max = WORK_MAX;
	plan_writer_root(&planner->writer, add_analysis(planner, &analysis));
	arena_reset(&planner->terms.arena);
	return planner->terms.arena.failed ? -ENOMEM : 0;
}

int planner_finish(struct planner *planner, struct plan *plan)
{
	terms_release(&planner->terms);
	if (planner->writer.roots.size == pattern_total_count(planner->pattern) * sizeof(uint32_t))
		join_conditions(&planner->writer, planner->pattern);

	const int error = plan_writer_finish(&planner->writer, plan);

	if (plan->root_count > pattern_count(planner->pattern))
		plan->root_count = pattern_count(planner->pattern);
	return error;
}
