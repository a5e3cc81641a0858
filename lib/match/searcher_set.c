#include "match/assemble.h"

#include "match/extract.h"
#include "match/literals.h"
#include "match/matcher.h"
#include "match/screen.h"

#include <errno.h>
#include <stdlib.h>

enum {
	/* Literals are listed by size, so that one short one does not slow the search for all:
	 * from 1, 2, 4, 8 and 16 bytes on. */
	SIZE_CLASSES = 5,
	LONG_LITERAL = 1024,
	/* A line that has one needle of a screen is tried against all its branches, so it has few.
	 * Each next screen takes one more, which keeps the screens of a huge list few too. */
	SCREEN_BRANCHES = 8
};

struct assembler {
	struct assembly *assembly;
	const fsieve_pattern *pattern;
	unsigned flags;
	uint32_t alternative;
	bool lists_literals;
	bool has_empty_literal;

	/* The finders that still take more. */
	struct literals *literals[SIZE_CLASSES];
	struct screen *with_needles, *without_needles;

	struct buffer slices, literal;
};

/* Frees the finder if it fails. */
static int keep_finder(struct assembler *assembler, struct finder *finder)
{
	const struct finder_slot slot = { .finder = finder };
	const int error = buffer_append(&assembler->assembly->slots, &slot, sizeof slot);

	if (error)
		finder->free(finder);
	return error;
}

/* A list compares bytes, as GNU grep does for a literal that is not all characters, unless
 * case is ignored. */
static bool belongs_in_list(const struct assembler *assembler, const void *literal, size_t size)
{
	const fsieve_pattern *pattern = assembler->pattern;

	if (!size || pattern->syntax == FSIEVE_PERL || pattern->charset.kind == CHARSET_MULTIBYTE ||
	    memchr(literal, line_end_of(pattern), size))
		return false;
	if (!is_well_encoded(&pattern->charset, literal, size))
		return !(pattern->flags & FSIEVE_IGNORE_CASE);
	return assembler->lists_literals || size > LONG_LITERAL;
}

static int list_literal(struct assembler *assembler, const void *literal, size_t size)
{
	unsigned rank = 0;

	while (rank + 1 < SIZE_CLASSES && size >> (rank + 1))
		rank++;
	if (!assembler->literals[rank]) {
		struct literals *literals = literals_new(assembler->pattern);

		if (!literals || keep_finder(assembler, literals_finder(literals)))
			return -ENOMEM;
		assembler->literals[rank] = literals;
	}
	return literals_add(assembler->literals[rank], literal, size);
}

static int add_screen(struct assembler *assembler, struct screen **out)
{
	struct assembly *assembly = assembler->assembly;

	*out = screen_new(&assembly->members, &assembly->needles, assembler->alternative,
			  assembler->flags);
	if (!*out || keep_finder(assembler, screen_finder(*out)))
		return -ENOMEM;
	return buffer_append(&assembly->screens, out, sizeof(void *));
}

static int screen_for(struct assembler *assembler, const struct branch *branch)
{
	struct members *members = &assembler->assembly->members;
	struct choices choices = { .count = 0 };
	int error = assembler->flags & MATCHER_UNSCREENED
			    ? 0
			    : extract_needles(members, branch, &choices);
	struct screen **screen =
		choices.count ? &assembler->with_needles : &assembler->without_needles;
	const size_t most = SCREEN_BRANCHES + BUFFER_COUNT(&assembler->assembly->screens, void *);

	if (!error && (!*screen || !screen_has_room(*screen, branch, &choices, most)))
		error = add_screen(assembler, screen);
	if (!error)
		error = screen_add(*screen, branch, &choices);
	choices_release(&choices);
	return error;
}

static int add_branch(struct assembler *assembler, const struct branch *branch)
{
	struct buffer *literal = &assembler->literal, *slices = &assembler->slices;
	int error = branch_as_literal(branch, &assembler->pattern->charset, literal);

	if (error > 0 && belongs_in_list(assembler, literal->data, literal->size))
		return list_literal(assembler, literal->data, literal->size);
	if (error < 0)
		return error;
	slices->size = 0;
	error = branch_append_sliced(slices, branch);
	for (size_t i = 0; i < BUFFER_COUNT(slices, struct branch) && !error; i++)
		error = screen_for(assembler, BUFFER_ITEMS(slices, struct branch) + i);
	return error;
}

static int add_tree(struct assembler *assembler, const struct branch *whole)
{
	const struct syntax_node *top = branch_unwrap(whole, whole->root);
	size_t count = 0;
	int error = 0;

	if (assembler->pattern->syntax == FSIEVE_PERL)
		return screen_for(assembler, whole);
	if (top->kind != SYNTAX_ALTERNATE || whole->has_backrefs)
		return add_branch(assembler, whole);

	FOR_EACH_CHILD(child, whole, top)
		assembler->lists_literals |= ++count > MATCHER_FEW_LITERALS;
	FOR_EACH_CHILD(child, whole, top) {
		struct branch branch = *whole;

		branch.root = child;
		if ((error = add_branch(assembler, &branch)))
			break;
	}
	return error;
}

static int add_alternative(struct assembler *assembler, uint32_t index)
{
	const fsieve_pattern *pattern = assembler->pattern;
	const struct alternative *alternative = pattern_alternative(pattern, index);

	if (alternative->is_literal) {
		const char *literal = pattern_text(pattern, alternative->literal);

		if (belongs_in_list(assembler, literal, alternative->literal_size))
			return list_literal(assembler, literal, alternative->literal_size);
		if (!alternative->literal_size && assembler->has_empty_literal)
			return 0;
		assembler->has_empty_literal |= !alternative->literal_size;
	}

	struct syntax_tree *tree = calloc(1, sizeof *tree);

	if (!tree || buffer_append(&assembler->assembly->trees, &tree, sizeof(void *))) {
		free(tree);
		return -ENOMEM;
	}

	const int error = pattern_parse(pattern, index, tree);

	if (error)
		return error;
	assembler->alternative = index;
	return add_tree(assembler, &(struct branch){
					   .tree = tree,
					   .source = pattern_text(pattern, alternative->source),
					   .root = syntax_root(tree),
					   .has_backrefs = alternative->has_backrefs,
				   });
}

int assembly_init(struct assembly *assembly, const fsieve_pattern *pattern,
		  const uint32_t *alternatives, size_t count, unsigned flags)
{
	struct assembler assembler = { .assembly = assembly, .pattern = pattern, .flags = flags };
	int error = 0;

	*assembly = (struct assembly){ .members = { .pattern = pattern } };
	if (!alternatives)
		count = pattern_count(pattern);
	assembler.lists_literals = count > MATCHER_FEW_LITERALS;
	for (uint32_t i = 0; i < count && !error; i++)
		error = add_alternative(&assembler, alternatives ? alternatives[i] : i);
	buffer_release(&assembler.slices);
	buffer_release(&assembler.literal);
	return error;
}

void assembly_release(struct assembly *assembly)
{
	const struct finder_slot *slots = BUFFER_ITEMS(&assembly->slots, struct finder_slot);
	struct syntax_tree **trees = BUFFER_ITEMS(&assembly->trees, struct syntax_tree *);

	for (size_t i = 0; i < BUFFER_COUNT(&assembly->slots, struct finder_slot); i++)
		slots[i].finder->free(slots[i].finder);
	for (size_t i = 0; i < BUFFER_COUNT(&assembly->trees, void *); i++) {
		syntax_release(trees[i]);
		free(trees[i]);
	}
	buffer_release(&assembly->slots);
	buffer_release(&assembly->trees);
	buffer_release(&assembly->screens);
	needle_set_release(&assembly->needles);
	members_release(&assembly->members);
}

static int gather_needles(struct assembly *assembly)
{
	struct screen **screens = BUFFER_ITEMS(&assembly->screens, struct screen *);
	int error = 0;

	needle_set_release(&assembly->needles);
	for (size_t i = 0; i < BUFFER_COUNT(&assembly->screens, void *) && !error; i++)
		error = screen_enrol(screens[i]);
	return error ? error : needle_set_build(&assembly->needles);
}

int assembly_start(struct assembly *assembly, const struct text *text)
{
	const struct finder_slot *slots = BUFFER_ITEMS(&assembly->slots, struct finder_slot);
	int error = 0;

	for (size_t i = 0; i < BUFFER_COUNT(&assembly->slots, struct finder_slot) && !error; i++)
		error = slots[i].finder->start(slots[i].finder, text);
	if (!error && !assembly->needles.is_built)
		error = gather_needles(assembly);
	if (!error)
		needle_set_find(&assembly->needles, text->bytes, text->size);
	return error;
}
