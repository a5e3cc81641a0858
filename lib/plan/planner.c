#include "plan/planner.h"

#include <string.h>

enum {
	FEW_ALTERNATIVES = 64,
	LITERAL_MAX = 4096,	  /* bytes; no more of a literal is required */
	PLAN_SIZE_MAX = 256 << 20 /* bytes; later alternatives require nothing */
};

void planner_init(struct planner *planner, const fsieve_pattern *pattern)
{
	*planner = (struct planner){ .pattern = pattern };
}

struct run {
	const char *text;
	size_t size;
};

/* The longest stretch with no NUL, and if so asked, only ASCII that has no case outside ASCII. */
static struct run longest_run(const char *text, size_t size, bool only_ascii_cases)
{
	struct run best = { text, 0 };
	size_t from = 0;

	for (size_t i = 0; i <= size; i++) {
		const uint8_t byte = i < size ? (uint8_t)text[i] : 0;

		if (byte && !(only_ascii_cases &&
			      (byte >= 0x80 || (byte | 0x20) == 'i' || (byte | 0x20) == 's')))
			continue;
		if (i - from > best.size)
			best = (struct run){ text + from, i - from };
		from = i + 1;
	}
	return best;
}

/* Under -i and UTF-8: the text in ASCII, or an odd letter and what that leaves of the text. */
static uint32_t add_ascii_any_case(struct planner *planner, struct run whole)
{
	struct plan_store *store = &planner->store;
	const struct run part = longest_run(whole.text, whole.size, true);
	const uint32_t usual = plan_store_text(store, whole.text, whole.size, true);

	if (part.size == whole.size)
		return usual;
	if (!planner->odd_letters) {
		const uint32_t letters[] = { plan_store_text(store, "\xc5\xbf", 2, false),
					     plan_store_text(store, "\xc4\xb1", 2, false) };

		planner->odd_letters = plan_store_branch(store, PLAN_OR, letters, 2);
	}

	const uint32_t odd[] = { planner->odd_letters,
				 plan_store_text(store, part.text, part.size, true) };
	const uint32_t either[] = { usual, plan_store_branch(store, PLAN_AND, odd, 2) };

	return plan_store_branch(store, PLAN_OR, either, 2);
}

static bool is_full(const struct plan_store *store)
{
	return store->nodes.size + store->children.size + store->bytes.size > PLAN_SIZE_MAX;
}

bool planner_add_directly(struct planner *planner, const struct alternative *alternative)
{
	const fsieve_pattern *pattern = planner->pattern;
	const struct charset *charset = &pattern->charset;
	const bool any_case = pattern->flags & FSIEVE_IGNORE_CASE;
	struct plan_store *store = &planner->store;

	if (alternative->disputed || is_full(store) ||
	    (any_case && alternative->source_size > SYNTAX_SIZE_MAX)) {
		plan_store_root(store, plan_store_branch(store, PLAN_AND, NULL, 0));
		return true;
	}
	if (!alternative->is_literal)
		return false;

	const char *text = pattern_text(pattern, alternative->literal);
	const size_t size = alternative->literal_size;
	const struct run run = longest_run(text, size < LITERAL_MAX ? size : LITERAL_MAX, false);

	if (any_case && (!charset->plain_case || !is_ascii_text(text, size)))
		return false;
	if (!any_case || charset->kind == CHARSET_SINGLE_BYTE)
		plan_store_root(store, plan_store_text(store, run.text, run.size, any_case));
	else if (charset->kind == CHARSET_UTF8)
		plan_store_root(store, add_ascii_any_case(planner, run));
	else
		return false;
	return true;
}

int planner_add_tree(struct planner *planner, const struct syntax_tree *tree)
{
	(void)tree;
	plan_store_root(&planner->store, plan_store_branch(&planner->store, PLAN_AND, NULL, 0));
	return 0;
}

int planner_finish(struct planner *planner, struct plan *plan)
{
	return plan_store_finish(&planner->store, plan);
}
