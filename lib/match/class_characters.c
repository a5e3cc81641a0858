#include "match/class_members.h"

#include "match/text.h"
#include "plan/perl.h"

static void list_wide_members(struct class_members *members, const struct syntax_tree *tree,
			      const struct syntax_set *set)
{
	const unsigned ascii_classes = 1U << CHARSET_DIGIT | 1U << CHARSET_XDIGIT;
	const size_t room = members->count + WIDE_MEMBERS_MAX;

	members->is_open = set->negated || set->collated || set->classes & ~ascii_classes;
	for (uint32_t i = 0; i < set->count && !members->is_open; i++) {
		const struct syntax_range range = syntax_range_at(tree, set, i);

		for (uint32_t c = range.low < 128 ? 128 : range.low; c <= range.high; c++) {
			members->is_open = members->count == room;
			if (members->is_open)
				break;
			members->characters[members->count++] = c;
		}
	}
}

static bool excludes_only_ascii(const struct syntax_tree *tree, const struct syntax_set *set)
{
	for (uint32_t i = 0; i < set->count; i++)
		if (syntax_range_at(tree, set, i).high >= 128)
			return false;
	return set->negated && !set->collated && !set->classes;
}

void class_members_list(struct class_members *members, struct char_classes *classes,
			const struct branch *branch, const struct syntax_node *node)
{
	const uint32_t limit = single_byte_limit(&classes->pattern->charset);
	/* PCRE2 may know of cases that the locale does not. */
	const bool perl_folds = node->any_case && classes->pattern->syntax == FSIEVE_PERL;

	members->count = 0;
	members->is_open = members->has_all = false;
	if (node->kind == SYNTAX_BYTE) {
		members->characters[members->count++] = STRAY_BYTE | node->value;
	} else if (node->kind == SYNTAX_CHAR) {
		if (node->value != line_end_of(classes->pattern))
			members->count =
				char_class_cases(classes, node, node->value, members->characters);
		members->is_open = perl_folds && members->count == 1 && node->value >= limit &&
				   perl_may_have_case(node->value);
	} else {
		for (uint32_t c = 0; c < limit; c++)
			if (char_class_has(classes, branch, node, c))
				members->characters[members->count++] = c;
		if (limit == 128 && (node->kind == SYNTAX_ANY || perl_folds))
			members->is_open = true;
		else if (limit == 128)
			list_wide_members(members, branch->tree, &node->set);
		members->has_all =
			members->is_open && !perl_folds &&
			(node->kind == SYNTAX_ANY || excludes_only_ascii(branch->tree, &node->set));
	}
}

size_t class_member_encode(const struct charset *charset, uint32_t character,
			   uint8_t bytes[CHARSET_BYTES_MAX])
{
	bytes[0] = (uint8_t)character;
	if (character & STRAY_BYTE || character < single_byte_limit(charset))
		return 1;
	return charset_encode(charset, character, bytes);
}

struct byte_set class_members_bytes(const struct class_members *members,
				    const struct charset *charset)
{
	struct byte_set set = { 0 };
	uint8_t bytes[CHARSET_BYTES_MAX];

	for (unsigned byte = 0x80; members->is_open && byte <= 0xff; byte++)
		byte_set_add(&set, (uint8_t)byte);
	for (size_t i = 0; i < members->count; i++)
		for (size_t size = class_member_encode(charset, members->characters[i], bytes);
		     size--;)
			byte_set_add(&set, bytes[size]);
	return set;
}
