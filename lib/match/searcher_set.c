#include "match/searcher_set.h"

#include "match/literal_searcher.h"
#include "match/matcher_flags.h"
#include "match/prefilter_builder.h"
#include "match/regex_searcher.h"

#include <errno.h>
#include <stdlib.h>

enum {
	/* Literals are listed by size, so that one short one does not slow the search for all:
	 * from 1, 2, 4, 8 and 16 bytes on. In a shorter list a pass saved counts for more, so that
	 * is split only at 3 and 16 bytes. */
	SIZE_CLASSES = 5,
	SHORT_LIST = 2048,
	LONG_LITERAL = 1024,
	/* A line that passes one prefilter of a searcher is tried against all its branches, so it
	 * has few. Each next searcher takes one more, which keeps those of a huge list few too. */
	SEARCHER_BRANCHES = 12,
	FEW_SEARCHERS = 6, /* a pass for each is faster than one with the prefilter set */
	/* Each class filter has memory of its own, so a huge list's later searchers go without. */
	CLASS_FILTERS_MAX = 32
};

struct builder {
	struct searcher_set *set;
	const fsieve_pattern *pattern;
	unsigned flags;
	uint32_t alternative;
	size_t list_size; /* alternatives, or choices at the top of one */
	bool has_empty_literal;

	/* The searchers that still take more. */
	struct literal_searcher *literals[SIZE_CLASSES];
	struct regex_searcher *with_prefilters, *without_prefilters;

	struct buffer slices, literal;
};

/* Frees the searcher if it fails. */
static int keep_searcher(struct builder *builder, struct searcher *searcher)
{
	const struct searcher_slot slot = { .searcher = searcher };
	const int error = buffer_append(&builder->set->slots, &slot, sizeof slot);

	if (error)
		searcher->free(searcher);
	return error;
}

/* A list compares bytes, as GNU grep does for a literal that is not all characters, unless
 * case is ignored. */
static bool belongs_in_list(const struct builder *builder, const void *literal, size_t size)
{
	const fsieve_pattern *pattern = builder->pattern;

	if (!size || pattern->syntax == FSIEVE_PERL || pattern->charset.kind == CHARSET_MULTIBYTE ||
	    memchr(literal, line_end_of(pattern), size))
		return false;
	if (!is_well_encoded(&pattern->charset, literal, size))
		return !(pattern->flags & FSIEVE_IGNORE_CASE);
	return size > LONG_LITERAL || builder->list_size > MATCHER_FEW_LITERALS;
}

static int list_literal(struct builder *builder, const void *literal, size_t size)
{
	unsigned rank = 0;

	while (rank + 1 < SIZE_CLASSES && size >> (rank + 1))
		rank++;
	if (builder->list_size <= SHORT_LIST && size < 16)
		rank = size < 3 ? 0 : 1;
	if (!builder->literals[rank]) {
		struct literal_searcher *literals = literal_searcher_new(builder->pattern);

		if (!literals || keep_searcher(builder, literal_searcher_base(literals)))
			return -ENOMEM;
		builder->literals[rank] = literals;
	}
	return literal_searcher_add(builder->literals[rank], literal, size);
}

static int add_regex_searcher(struct builder *builder, struct regex_searcher **out)
{
	struct searcher_set *set = builder->set;

	if (BUFFER_COUNT(&set->regex_searchers, void *) == CLASS_FILTERS_MAX)
		builder->flags |= MATCHER_NO_CLASS_FILTER;
	*out = regex_searcher_new(&set->classes, &set->prefilters, builder->alternative,
				  builder->flags);
	if (!*out || keep_searcher(builder, regex_searcher_base(*out)))
		return -ENOMEM;
	return buffer_append(&set->regex_searchers, out, sizeof(void *));
}

static int add_to_regex_searcher(struct builder *builder, const struct branch *branch)
{
	struct char_classes *classes = &builder->set->classes;
	struct choices choices = { .count = 0 };
	int error = builder->flags & MATCHER_NO_PREFILTER
			    ? 0
			    : build_prefilters(classes, branch, &choices);
	struct regex_searcher **regex =
		choices.count ? &builder->with_prefilters : &builder->without_prefilters;
	const size_t most =
		SEARCHER_BRANCHES + BUFFER_COUNT(&builder->set->regex_searchers, void *);

	if (!error && (!*regex || !regex_searcher_has_room(*regex, branch, &choices, most)))
		error = add_regex_searcher(builder, regex);
	if (!error)
		error = regex_searcher_add(*regex, branch, &choices);
	choices_release(&choices);
	return error;
}

static int add_branch(struct builder *builder, const struct branch *branch)
{
	struct buffer *literal = &builder->literal, *slices = &builder->slices;
	int error = branch_as_literal(branch, &builder->pattern->charset, literal);

	if (error > 0 && belongs_in_list(builder, literal->data, literal->size))
		return list_literal(builder, literal->data, literal->size);
	if (error < 0)
		return error;
	slices->size = 0;
	error = branch_append_sliced(slices, branch);
	for (size_t i = 0; i < BUFFER_COUNT(slices, struct branch) && !error; i++)
		error = add_to_regex_searcher(builder, BUFFER_ITEMS(slices, struct branch) + i);
	return error;
}

static int add_tree(struct builder *builder, const struct branch *whole)
{
	const struct syntax_node *top = branch_unwrap(whole, whole->root);
	size_t count = 0;
	int error = 0;

	if (builder->pattern->syntax == FSIEVE_PERL)
		return add_to_regex_searcher(builder, whole);
	if (top->kind != SYNTAX_ALTERNATE || whole->has_backrefs)
		return add_branch(builder, whole);

	FOR_EACH_CHILD(child, whole, top)
		count++;
	if (count > builder->list_size)
		builder->list_size = count;
	FOR_EACH_CHILD(child, whole, top) {
		struct branch branch = *whole;

		branch.root = child;
		if ((error = add_branch(builder, &branch)))
			break;
	}
	return error;
}

static int add_alternative(struct builder *builder, uint32_t index)
{
	const fsieve_pattern *pattern = builder->pattern;
	const struct alternative *alternative = pattern_alternative(pattern, index);

	if (alternative->is_literal) {
		const char *literal = pattern_text(pattern, alternative->literal);

		if (belongs_in_list(builder, literal, alternative->literal_size))
			return list_literal(builder, literal, alternative->literal_size);
		if (!alternative->literal_size && builder->has_empty_literal)
			return 0;
		builder->has_empty_literal |= !alternative->literal_size;
	}

	struct syntax_tree *tree = calloc(1, sizeof *tree);

	if (!tree || buffer_append(&builder->set->trees, &tree, sizeof(void *))) {
		free(tree);
		return -ENOMEM;
	}

	const int error = pattern_parse(pattern, index, tree);

	if (error)
		return error;
	builder->alternative = index;
	return add_tree(builder, &(struct branch){
					 .tree = tree,
					 .source = pattern_text(pattern, alternative->source),
					 .root = syntax_root(tree),
					 .has_backrefs = alternative->has_backrefs,
				 });
}

int searcher_set_init(struct searcher_set *set, const fsieve_pattern *pattern,
		      const uint32_t *alternatives, size_t count, unsigned flags)
{
	struct builder builder = { .set = set, .pattern = pattern, .flags = flags };
	int error = 0;

	*set = (struct searcher_set){ .classes = { .pattern = pattern } };
	if (!alternatives)
		count = pattern_count(pattern);
	builder.list_size = count;
	for (uint32_t i = 0; i < count && !error; i++)
		error = add_alternative(&builder, alternatives ? alternatives[i] : i);
	buffer_release(&builder.slices);
	buffer_release(&builder.literal);
	return error;
}

void searcher_set_release(struct searcher_set *set)
{
	const struct searcher_slot *slots = BUFFER_ITEMS(&set->slots, struct searcher_slot);
	struct syntax_tree **trees = BUFFER_ITEMS(&set->trees, struct syntax_tree *);

	for (size_t i = 0; i < BUFFER_COUNT(&set->slots, struct searcher_slot); i++)
		slots[i].searcher->free(slots[i].searcher);
	for (size_t i = 0; i < BUFFER_COUNT(&set->trees, void *); i++) {
		syntax_release(trees[i]);
		free(trees[i]);
	}
	buffer_release(&set->slots);
	buffer_release(&set->trees);
	buffer_release(&set->regex_searchers);
	prefilter_set_release(&set->prefilters);
	char_classes_release(&set->classes);
}

static int gather_prefilters(struct searcher_set *set)
{
	struct regex_searcher **regex_searchers =
		BUFFER_ITEMS(&set->regex_searchers, struct regex_searcher *);
	int error = 0;

	prefilter_set_release(&set->prefilters);
	for (size_t i = 0; i < BUFFER_COUNT(&set->regex_searchers, void *) && !error; i++)
		error = regex_searcher_register(regex_searchers[i],
						BUFFER_COUNT(&set->regex_searchers, void *) <=
							FEW_SEARCHERS);
	return error ? error : prefilter_set_build(&set->prefilters);
}

int searcher_set_start(struct searcher_set *set, const struct text *text)
{
	const struct searcher_slot *slots = BUFFER_ITEMS(&set->slots, struct searcher_slot);
	int error = 0;

	for (size_t i = 0; i < BUFFER_COUNT(&set->slots, struct searcher_slot) && !error; i++)
		error = slots[i].searcher->start(slots[i].searcher, text);
	if (!error && !set->prefilters.is_built)
		error = gather_prefilters(set);
	if (!error)
		prefilter_set_find(&set->prefilters, text->bytes, text->size);
	return error;
}
