#include "plan/syntax.h"

void syntax_release(struct syntax_tree *tree)
{
	buffer_release(&tree->nodes);
	buffer_release(&tree->ranges);
}

bool syntax_set_has(const struct syntax_tree *tree, const struct syntax_set *set,
		    const struct charset *charset, uint32_t character)
{
	for (uint32_t i = 0; i < set->count; i++) {
		const struct syntax_range range = syntax_range_at(tree, set, i);

		if (character >= range.low && character <= range.high)
			return !set->negated;
	}
	return charset_in_classes(charset, character, set->classes) != set->negated;
}
