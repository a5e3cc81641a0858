#include "match/class_characters.h"

#include "match/line_text.h"
#include "plan/perl.h"

static void list_wide_characters(struct class_characters *listed, const struct syntax_tree *tree,
				 const struct syntax_set *set)
{
	const unsigned ascii_classes = 1U << CHARSET_DIGIT | 1U << CHARSET_XDIGIT;
	const size_t room = listed->count + WIDE_CHARACTERS_MAX;

	listed->is_open = set->negated || set->collated || set->classes & ~ascii_classes;
	for (uint32_t i = 0; i < set->count && !listed->is_open; i++) {
		const struct syntax_range range = syntax_range_at(tree, set, i);

		for (uint32_t c = range.low < 128 ? 128 : range.low; c <= range.high; c++) {
			listed->is_open = listed->count == room;
			if (listed->is_open)
				break;
			listed->characters[listed->count++] = c;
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

void class_characters_list(struct class_characters *listed, struct char_classes *classes,
			   const struct branch *branch, const struct syntax_node *node)
{
	const uint32_t limit = single_byte_limit(&classes->pattern->charset);
	/* PCRE2 may know of cases that the locale does not. */
	const bool perl_folds = node->any_case && classes->pattern->syntax == FSIEVE_PERL;

	listed->count = 0;
	listed->is_open = listed->has_all = false;
	if (node->kind == SYNTAX_BYTE) {
		listed->characters[listed->count++] = STRAY_BYTE | node->value;
	} else if (node->kind == SYNTAX_CHAR) {
		if (node->value != line_end_of(classes->pattern))
			listed->count =
				char_class_cases(classes, node, node->value, listed->characters);
		listed->is_open = perl_folds && listed->count == 1 && node->value >= limit &&
				  perl_may_have_case(node->value);
	} else {
		for (uint32_t c = 0; c < limit; c++)
			if (char_class_has(classes, branch, node, c))
				listed->characters[listed->count++] = c;
		if (limit == 128 && (node->kind == SYNTAX_ANY || perl_folds))
			listed->is_open = true;
		else if (limit == 128)
			list_wide_characters(listed, branch->tree, &node->set);
		listed->has_all =
			listed->is_open && !perl_folds &&
			(node->kind == SYNTAX_ANY || excludes_only_ascii(branch->tree, &node->set));
	}
}

size_t class_character_encode(const struct charset *charset, uint32_t character,
			      uint8_t bytes[CHARSET_BYTES_MAX])
{
	bytes[0] = (uint8_t)character;
	if (character & STRAY_BYTE || character < single_byte_limit(charset))
		return 1;
	return charset_encode(charset, character, bytes);
}

struct byte_set class_characters_bytes(const struct class_characters *listed,
				       const struct charset *charset)
{
	struct byte_set set = { 0 };
	uint8_t bytes[CHARSET_BYTES_MAX];

	for (unsigned byte = 0x80; listed->is_open && byte <= 0xff; byte++)
		byte_set_add(&set, (uint8_t)byte);
	for (size_t i = 0; i < listed->count; i++)
		for (size_t size = class_character_encode(charset, listed->characters[i], bytes);
		     size--;)
			byte_set_add(&set, bytes[size]);
	return set;
}
